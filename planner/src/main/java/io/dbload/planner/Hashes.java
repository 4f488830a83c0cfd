package io.dbload.planner;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dbload.api.Json;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The hashes that determine whether two specs describe the same load. Ledgers and annotations store them, so the hash
 * of a given spec must never change: a new field is included only when it is set to something other than its default.
 */
public final class Hashes {
    private Hashes() {}

    /** Hashes the fields that decide which rows are loaded and where they go. Tuning does not change this hash. */
    public static String data(DbLoadSpec spec) {
        return of(spec.targets().stream()
                .map(target -> List.of(target.identity(), target.name(), rows(spec, target)))
                .toList());
    }

    /**
     * Hashes the fields that decide the rows of one target. The target's location is left out, because the ledger is
     * stored in the same place, and renaming a Secret must not load the same table again.
     */
    public static String rows(DbLoadSpec spec, TargetSpec target) {
        ObjectNode node = JsonNodeFactory.instance.objectNode();
        Lineage lineage = Lineage.of(spec, target);
        node.set(
                "sources",
                Json.tree(lineage.sources().stream()
                        .map(source -> readOptions(source, spec.queryOf(target).isPresent()))
                        .toList()));
        putUnlessDefault(node, "views", lineage.views(), List.of());
        putUnlessDefault(node, "sql", spec.queryOf(target).orElse(null), null);
        putUnlessDefault(node, "overrides", target.overrides(), List.of());
        // A mirror is overwritten by the batches that copy its table, and is the same load all along.
        boolean mirrors = spec.changeSource().isPresent() && target.mode() == Mode.OVERWRITE;
        putUnlessDefault(node, "mode", mirrors ? Mode.UPSERT : target.mode(), Mode.APPEND);
        putUnlessDefault(node, "where", target.where(), null);
        putUnlessDefault(node, "key", target.key(), null);
        putUnlessDefault(node, "orderBy", target.orderBy(), null);
        putUnlessDefault(node, "deleteWhen", target.deleteWhen(), null);
        return of(node);
    }

    /** Hashes only the location of a source, regardless of how it is parsed or queried. */
    public static String source(SourceSpec source) {
        return of(List.of(source.identity()));
    }

    /**
     * Returns the key under which a target stores the checkpoint of an incremental source. The key includes the
     * source's name, because two sources may read the same location. A position in a log of changes names its
     * database itself, so it is found under any address.
     */
    public static String progress(SourceSpec source) {
        if (source.changes() != null) {
            return "changes";
        }
        return of(List.of(source.identity(), source.nameOrDefault()));
    }

    /** Hashes the location of a target's files. */
    public static String place(TargetSpec target) {
        return of(List.of(target.identity(), target.iceberg() == null ? "" : target.name()));
    }

    /** Hashes the fields that a run's pods use. The pods keep running after an edit of any other field. */
    public static String work(DbLoadSpec spec) {
        return of(((ObjectNode) Json.tree(spec))
                .without(List.of("schedule", "suspend", "dependsOn", "retry", "timeout", "startTimeout")));
    }

    /**
     * Returns the name for a new replication slot and its publication.
     *
     * @param owner tells this load from one of the same name on another cluster or machine
     */
    public static String slot(String namespace, String name, Object owner) {
        String readable = name.replaceAll("[^a-z0-9]", "_");
        return "dbload_" + readable.substring(0, Math.min(readable.length(), 30)) + "_"
                + of(List.of(namespace, name, owner)).substring(0, 16);
    }

    /** Hashes the whole spec. */
    public static String spec(DbLoadSpec spec) {
        return of(spec);
    }

    /** Returns the first 128 bits of the SHA-256 of a value's JSON, with its keys sorted. */
    public static String of(Object value) {
        try {
            byte[] json = withSortedKeys(Json.tree(value)).toString().getBytes(UTF_8);
            return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(json), 0, 16);
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException(e);
        }
    }

    private static ObjectNode readOptions(SourceSpec source, boolean includeName) {
        ObjectNode node = JsonNodeFactory.instance.objectNode().put("path", source.identity());
        putUnlessDefault(node, "name", includeName ? source.name() : null, "source");
        putUnlessDefault(node, "columns", source.columns(), null);
        putUnlessDefault(node, "where", source.where(), null);
        source.readOptions().forEach((name, value) -> putUnlessDefault(node, name, value, null));
        return node;
    }

    private static void putUnlessDefault(
            ObjectNode node, String field, @Nullable Object value, @Nullable Object defaultValue) {
        if (value != null && !value.equals(defaultValue)) {
            node.set(field, Json.tree(value));
        }
    }

    private static JsonNode withSortedKeys(JsonNode node) {
        if (node.isArray()) {
            return JsonNodeFactory.instance
                    .arrayNode()
                    .addAll(node.valueStream().map(Hashes::withSortedKeys).toList());
        }
        if (node.isObject()) {
            Map<String, JsonNode> fields = new TreeMap<>();
            node.forEachEntry((name, value) -> fields.put(name, withSortedKeys(value)));
            return JsonNodeFactory.instance.objectNode().setAll(fields);
        }
        return node;
    }
}
