package io.dbload.job.app.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dbload.api.DbLoad;
import io.dbload.api.Json;
import io.dbload.api.validation.ManifestValidator;
import io.dbload.job.util.Causes;
import io.dbload.planner.Dependencies;
import io.dbload.planner.Ticks;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.yaml.snakeyaml.DumperOptions;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.constructor.DuplicateKeyException;
import org.yaml.snakeyaml.constructor.SafeConstructor;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.Tag;
import org.yaml.snakeyaml.representer.Representer;

/** The DbLoads and Secrets in the files that a command was given. Documents of other kinds are ignored. */
final class Manifests {
    /** Thrown if the manifests or the arguments are wrong. The message has a line for each problem. */
    static final class Invalid extends RuntimeException {
        private static final long serialVersionUID = 1L;

        Invalid(List<String> problems) {
            super(String.join("\n", problems));
        }
    }

    record Entry(Path file, DbLoad load) {}

    private final ManifestValidator validator = new ManifestValidator();
    private final List<Entry> loads = new ArrayList<>();
    private final Map<List<String>, Map<String, String>> secrets = new HashMap<>();
    private final List<String> problems = new ArrayList<>();

    private Manifests() {}

    /** @param paths files, or folders of them */
    static Manifests read(List<Path> paths) {
        Manifests manifests = new Manifests();
        paths.forEach(manifests::add);
        return checked(manifests, paths);
    }

    /** @param origin what messages call the documents */
    static Manifests of(Path origin, List<JsonNode> documents) {
        Manifests manifests = new Manifests();
        documents.forEach(document -> manifests.add(origin, document));
        return checked(manifests, List.of(origin));
    }

    private static Manifests checked(Manifests manifests, List<Path> paths) {
        manifests.loads.forEach(entry -> Ticks.problem(entry.load().getSpec(), Instant.now())
                .or(() -> Dependencies.cycle(entry.load(), name -> manifests.find(entry.load(), name)))
                .ifPresent(problem -> manifests.problems.add(
                        entry.file() + ": " + entry.load().getMetadata().getName() + ": " + problem)));
        if (manifests.problems.isEmpty() && manifests.loads.isEmpty()) {
            manifests.problems.add("There is no DbLoad in "
                    + paths.stream().map(Path::toString).collect(joining(", ")) + ".");
        }
        if (!manifests.problems.isEmpty()) {
            throw new Invalid(manifests.problems);
        }
        return manifests;
    }

    /** Returns the loads in file order, except that each follows the loads that it depends on. */
    List<Entry> loads() {
        List<Entry> ordered = new ArrayList<>();
        loads.forEach(entry -> addInOrder(entry, ordered));
        return ordered;
    }

    /** Finds a load by name in the namespace of another load. */
    Optional<DbLoad> find(DbLoad dependent, String name) {
        return entry(dependent, name).map(Entry::load);
    }

    private Optional<Entry> entry(DbLoad dependent, String name) {
        return loads.stream()
                .filter(entry -> entry.load().getMetadata().getName().equals(name)
                        && entry.load()
                                .getMetadata()
                                .getNamespace()
                                .equals(dependent.getMetadata().getNamespace()))
                .findFirst();
    }

    private void addInOrder(Entry entry, List<Entry> ordered) {
        if (!ordered.contains(entry)) {
            Dependencies.names(entry.load())
                    .forEach(
                            name -> entry(entry.load(), name).ifPresent(dependency -> addInOrder(dependency, ordered)));
            ordered.add(entry);
        }
    }

    Optional<Map<String, String>> secret(String namespace, String name) {
        return Optional.ofNullable(secrets.get(List.of(namespace, name)))
                .or(() -> Optional.ofNullable(secrets.get(List.of("", name))));
    }

    private void add(Path path) {
        try {
            if (Files.isDirectory(path)) {
                try (Stream<Path> files = Files.walk(path)) {
                    files.filter(file ->
                                    Files.isRegularFile(file) && file.toString().matches(".*\\.ya?ml"))
                            .sorted()
                            .forEach(this::add);
                }
                return;
            }
            try (InputStream bytes = Files.newInputStream(path)) {
                for (Object document : yaml().loadAll(bytes)) {
                    add(path, Json.tree(requireNonNullElse(document, Map.of())));
                }
            }
        } catch (MarkedYAMLException e) {
            // The exception's message is not shown, because it quotes text that may be a password.
            String hint = e instanceof DuplicateKeyException
                    ? "has a duplicate key"
                    : "is not YAML. Check its indentation, and put a value with special characters in quotes";
            problems.add(path + ": line " + (e.getProblemMark().getLine() + 1) + ", column "
                    + (e.getProblemMark().getColumn() + 1) + " " + hint + ".");
        } catch (NoSuchFileException e) {
            problems.add(path + ": there is no such file");
        } catch (IOException | YAMLException | IllegalArgumentException e) {
            boolean encoding = Causes.has(e, CharacterCodingException.class);
            problems.add(path + ": cannot be read: " + (encoding ? "it is not UTF-8" : Causes.describe(e)));
        }
    }

    private void add(Path file, JsonNode document) {
        String kind = document.path("kind").asText();
        if (kind.equals("List")) {
            document.path("items").forEach(item -> add(file, item));
        } else if (kind.equals("Secret")) {
            addSecret(file, document);
        } else if (kind.equals("DbLoad")) {
            addLoad(file, (ObjectNode) document);
        } else if (kind.equalsIgnoreCase("DbLoad")
                || document.path("apiVersion").asText().startsWith("dbload.io/")) {
            problems.add(file + ": kind: must be DbLoad");
        }
    }

    private void addLoad(Path file, ObjectNode document) {
        List<String> found = validator.problems(document);
        found.forEach(problem ->
                problems.add(file + ": " + document.at("/metadata/name").asText("DbLoad") + ": " + problem));
        if (found.isEmpty()) {
            DbLoad load = Json.convert(document.without("status"), DbLoad.class);
            load.getMetadata()
                    .setNamespace(requireNonNullElse(load.getMetadata().getNamespace(), "default"));
            loads.add(new Entry(file, load));
        }
    }

    private void addSecret(Path file, JsonNode document) {
        String name = document.at("/metadata/name").asText();
        Map<String, String> values = new HashMap<>();
        for (String section : List.of("data", "stringData")) {
            document.path(section).forEachEntry((key, value) -> {
                String where = file + ": " + name + ": " + section + "." + key;
                try {
                    if (!value.isTextual()) {
                        // The YAML parser has already turned 007 into 7. The API server also refuses such a value.
                        problems.add(where + ": must be a string; put it in quotes");
                    } else {
                        values.put(
                                key,
                                section.equals("data")
                                        ? new String(
                                                Base64.getDecoder()
                                                        .decode(value.asText().replaceAll("\\s", "")),
                                                UTF_8)
                                        : value.asText());
                    }
                } catch (IllegalArgumentException e) {
                    problems.add(where + ": is not base64; plain text belongs under stringData");
                }
            });
        }
        secrets.put(List.of(document.at("/metadata/namespace").asText(), name), values);
    }

    /** Returns a parser that reads YAML as kubectl does, with anchors, and with dates left as text. */
    private static Yaml yaml() {
        LoaderOptions options = new LoaderOptions();
        options.setAllowDuplicateKeys(false);
        return new Yaml(new DatesAsText(options), new Representer(new DumperOptions()), new DumperOptions(), options);
    }

    private static final class DatesAsText extends SafeConstructor {
        DatesAsText(LoaderOptions options) {
            super(options);
            yamlConstructors.put(Tag.TIMESTAMP, new ConstructYamlStr());
        }
    }
}
