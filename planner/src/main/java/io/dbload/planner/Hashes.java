package io.dbload.planner;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dbload.api.Json;
import io.dbload.api.spec.CatalogSpec;
import io.dbload.api.spec.CsvSpec;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.JdbcSpec;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.PostgresSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The hashes that say whether two specs are the same load. Ledgers and annotations store them, so the hash of a given
 * spec must never change: a new field joins in only when it is set to something other than its default.
 */
public final class Hashes {
    private Hashes() {}

    /** Covers what decides the rows and where they go. Tuning leaves it alone. */
    public static String data(DbLoadSpec spec) {
        return of(spec.targets().stream()
                .map(target -> List.of(server(target), target.name(), rows(spec, target)))
                .toList());
    }

    /**
     * Covers what decides the rows of one target. Where the target is has no part in it: its ledger lies in the same
     * place, and a renamed Secret must not load the same table again.
     */
    public static String rows(DbLoadSpec spec, TargetSpec target) {
        ObjectNode node = JsonNodeFactory.instance.objectNode();
        Lineage lineage = Lineage.of(spec, target);
        node.set(
                "sources",
                Json.tree(lineage.sources().stream()
                        .map(source -> reading(source, target.sql() != null))
                        .toList()));
        putUnlessDefault(node, "views", lineage.views(), List.of());
        putUnlessDefault(node, "sql", target.sql(), null);
        putUnlessDefault(node, "mode", target.mode(), Mode.APPEND);
        putUnlessDefault(node, "where", target.where(), null);
        putUnlessDefault(node, "key", target.key(), null);
        putUnlessDefault(node, "orderBy", target.orderBy(), null);
        putUnlessDefault(node, "deleteWhen", target.deleteWhen(), null);
        return of(node);
    }

    /** Covers only where a source is, however it is parsed or queried. */
    public static String source(SourceSpec source) {
        return of(List.of(location(source)));
    }

    /** What a target remembers an incremental source by. With its name, since two sources may read the same place. */
    public static String progress(SourceSpec source) {
        return of(List.of(location(source), source.nameOrDefault()));
    }

    /** Covers where the files of a target are. */
    public static String place(TargetSpec target) {
        return of(List.of(server(target), target.iceberg() == null ? "" : target.name()));
    }

    /** Covers what a run's pods go by. An edit of anything else lets them go on. */
    public static String work(DbLoadSpec spec) {
        return of(((ObjectNode) Json.tree(spec))
                .without(List.of("schedule", "suspend", "dependsOn", "retry", "timeout", "startTimeout")));
    }

    /** Covers the whole spec. */
    public static String spec(DbLoadSpec spec) {
        return of(spec);
    }

    /** The first 128 bits of the SHA-256 of a value's JSON, with its keys in order. */
    public static String of(Object value) {
        try {
            byte[] json = sorted(Json.tree(value)).toString().getBytes(UTF_8);
            return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(json), 0, 16);
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException(e);
        }
    }

    private static Object server(TargetSpec target) {
        PostgresSpec postgres = target.postgres();
        if (postgres == null) {
            return target.iceberg() != null
                    ? catalog(target.iceberg().catalog())
                    : path(target.path().orElseThrow());
        }
        ObjectNode node = JsonNodeFactory.instance.objectNode();
        putUnlessDefault(node, "secret", postgres.secret(), null);
        putUnlessDefault(node, "awsSecret", postgres.awsSecret(), null);
        putUnlessDefault(node, "url", postgres.url(), null);
        return node;
    }

    private static ObjectNode reading(SourceSpec source, boolean named) {
        ObjectNode node = JsonNodeFactory.instance.objectNode().put("path", location(source));
        putUnlessDefault(node, "name", named ? source.name() : null, "source");
        putUnlessDefault(node, "columns", source.columns(), null);
        putUnlessDefault(node, "where", source.where(), null);
        if (source.jdbc() != null) {
            putUnlessDefault(node, "query", source.jdbc().query(), null);
            putUnlessDefault(node, "predicates", source.jdbc().predicates(), null);
        }
        if (source.files() != null) {
            putUnlessDefault(node, "format", source.files().format(), null);
            Json.tree(requireNonNullElse(source.files().csv(), CsvSpec.DEFAULT))
                    .forEachEntry((option, value) -> node.set("csv." + option, value));
        }
        return node;
    }

    /** Leaves out the S3 endpoint: a server that gets a new address still holds the rows that were loaded. */
    private static String location(SourceSpec source) {
        JdbcSpec jdbc = source.jdbc();
        if (jdbc != null) {
            return Json.write(Arrays.asList(jdbc.secret(), jdbc.url(), jdbc.table()));
        }
        if (source.iceberg() != null) {
            return Json.write(List.of(
                    catalog(source.iceberg().catalog()), source.iceberg().table()));
        }
        return path(
                source.delta() != null
                        ? source.delta().path()
                        : requireNonNull(source.files()).path());
    }

    /** Without its address or Secret, where the warehouse says which it is. */
    private static String catalog(CatalogSpec catalog) {
        return Json.write(List.of(
                catalog.nameOrDefault(), path(requireNonNullElse(catalog.warehouse(), String.valueOf(catalog.url())))));
    }

    private static String path(String path) {
        return path.replaceFirst("^s3a://", "s3://").replaceFirst("/+$", "");
    }

    private static void putUnlessDefault(
            ObjectNode node, String field, @Nullable Object value, @Nullable Object standard) {
        if (value != null && !value.equals(standard)) {
            node.set(field, Json.tree(value));
        }
    }

    private static JsonNode sorted(JsonNode node) {
        if (node.isArray()) {
            return JsonNodeFactory.instance
                    .arrayNode()
                    .addAll(node.valueStream().map(Hashes::sorted).toList());
        }
        if (node.isObject()) {
            Map<String, JsonNode> fields = new TreeMap<>();
            node.forEachEntry((name, value) -> fields.put(name, sorted(value)));
            return JsonNodeFactory.instance.objectNode().setAll(fields);
        }
        return node;
    }
}
