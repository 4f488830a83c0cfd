package io.dbload.job.app.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLGenerator;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import io.dbload.api.Json;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.Callable;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
        name = "load",
        description = "Loads a file, a folder or a glob into a table, with no manifest.",
        footer = {
            "",
            "Example:",
            "  dbload load orders.xlsx postgresql://app@localhost/shop --table orders",
            "",
            "The password comes from PGPASSWORD, from ~/.pgpass, or from a prompt."
        })
final class LoadFileCommand implements Callable<Integer> {

    private static final String SECRET = "database";
    private static final Path ORIGIN = Path.of("dbload load");
    static final YAMLMapper YAML =
            YAMLMapper.builder().disable(YAMLGenerator.Feature.SPLIT_LINES).build();

    @Spec
    private @Nullable CommandSpec command;

    @Parameters(index = "0", paramLabel = "FILE", description = "A local path, or an s3:// or https:// URL.")
    private String file = "";

    @Parameters(index = "1", paramLabel = "URL", description = "postgresql://USER@HOST:PORT/DATABASE, or sqlite:FILE.")
    private String url = "";

    @Option(
            names = {"-t", "--table"},
            required = true,
            paramLabel = "NAME",
            description = "The table, which is created if it does not exist.")
    private String table = "";

    @Option(
            names = "--mode",
            paramLabel = "MODE",
            description = "append (the default), overwrite, upsert, errorIfExists or ignore.")
    private @Nullable String mode;

    @Option(
            names = "--key",
            paramLabel = "COLUMN",
            split = ",",
            description = "The columns that identify a row, for the mode upsert.")
    private @Nullable List<String> key;

    @Option(
            names = "--schema-policy",
            paramLabel = "POLICY",
            description =
                    "What to do with source columns that the table lacks: strict fails (the default), evolve adds them, ignoreExtra leaves them out.")
    private @Nullable String schemaPolicy;

    @Option(names = "--max-rejects", paramLabel = "N", description = "How many bad rows may be set aside. Default: 0.")
    private @Nullable Long maxRejects;

    @Option(
            names = "--files",
            paramLabel = "YAML",
            description =
                    "A file option in YAML, as under files in a manifest, such as 'csv: {header: false}'. Error messages suggest these. May be repeated.")
    private List<String> fileOptions = new ArrayList<>();

    @Option(names = "--plan", description = "Preview the load, and write nothing.")
    private boolean planOnly;

    @Option(
            names = "--print-manifest",
            description = "Print the equivalent manifest, without the password, and load nothing.")
    private boolean printManifest;

    @Override
    public Integer call() throws IOException {
        CommandSpec spec = requireNonNull(command);
        DatabaseLogin login = url.startsWith("sqlite:") ? null : new DatabaseLogin(url, System.getenv());
        ObjectNode load = manifest(login == null);
        // The manifest is checked before anything is printed or a password is asked for.
        Manifests.of(ORIGIN, List.of(load.deepCopy()));
        if (printManifest) {
            spec.commandLine()
                    .getOut()
                    .print(YAML.writeValueAsString(load)
                            + (login == null ? "" : YAML.writeValueAsString(secret(login.keys()))));
            spec.commandLine().getOut().flush();
            return Cli.DONE;
        }
        List<JsonNode> documents =
                login == null ? List.of(load) : List.of(load, secret(login.keysWithPassword(System.getenv())));
        return new LocalLoads(spec, Map.of(), null, null)
                .run(
                        Manifests.of(ORIGIN, documents),
                        UUID.randomUUID().toString(),
                        planOnly ? LocalLoads.Action.PREVIEW : LocalLoads.Action.RUN);
    }

    private ObjectNode manifest(boolean sqlite) {
        ObjectNode load =
                YAML.createObjectNode().put("apiVersion", "dbload.io/v1alpha1").put("kind", "DbLoad");
        String name = StringUtils.strip(
                StringUtils.left(table.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9]+", "-"), 40), "-");
        load.putObject("metadata").put("name", name.isEmpty() ? "load" : "load-" + name);
        ObjectNode spec = load.putObject("spec");
        ObjectNode files = spec.putArray("sources")
                .addObject()
                .putObject("files")
                .put("path", file.contains("://") ? file : absolute(file));
        fileOptions.forEach(line -> merge(files, parse(line)));
        ObjectNode target = spec.putArray("targets").addObject();
        Optional.ofNullable(mode).ifPresent(value -> target.put("mode", value));
        Optional.ofNullable(key).ifPresent(value -> target.set("key", Json.tree(value)));
        Optional.ofNullable(schemaPolicy).ifPresent(value -> target.put("schemaPolicy", value));
        Optional.ofNullable(maxRejects)
                .ifPresent(value -> target.putObject("rejects").put("maxRows", value));
        if (sqlite) {
            target.putObject("sqlite")
                    .put("path", absolute(url.replaceFirst("^sqlite:(//)?", "")))
                    .put("table", table);
        } else {
            target.putObject("postgres").put("secret", SECRET).put("table", table);
        }
        return load;
    }

    /** A manifest's paths are relative to its own folder, which is not known here. */
    private static String absolute(String path) {
        return Path.of(path).toAbsolutePath().normalize().toString();
    }

    private static ObjectNode secret(Map<String, String> keys) {
        ObjectNode secret = YAML.createObjectNode().put("apiVersion", "v1").put("kind", "Secret");
        secret.putObject("metadata").put("name", SECRET);
        return secret.set("stringData", Json.tree(new TreeMap<>(keys)));
    }

    private static JsonNode parse(String line) {
        String problem = "--files needs a line of YAML, such as 'csv: {header: false}', and got: " + line;
        try {
            return Optional.of(YAML.readTree(line))
                    .filter(JsonNode::isObject)
                    .orElseThrow(() -> new Manifests.Invalid(List.of(problem)));
        } catch (IOException e) {
            throw new Manifests.Invalid(List.of(problem));
        }
    }

    private static void merge(ObjectNode into, JsonNode options) {
        options.forEachEntry((name, value) -> {
            if (into.get(name) instanceof ObjectNode section && value.isObject()) {
                merge(section, value);
            } else {
                into.set(name, value);
            }
        });
    }
}
