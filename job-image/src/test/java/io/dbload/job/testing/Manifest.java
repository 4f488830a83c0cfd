package io.dbload.job.testing;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import io.dbload.api.Json;
import io.dbload.api.status.Runner;
import java.util.Map;

/** A DbLoad for a test: files into the table "t", by the Secret "db". Each method adds fields, written as YAML. */
public record Manifest(ObjectNode tree) {
    private static final YAMLMapper YAML = new YAMLMapper();

    public static Manifest from(Object path) {
        return new Manifest(parse("""
                apiVersion: dbload.io/v1alpha1, kind: DbLoad, metadata: {name: test},
                spec: {sources: [{files: {}}], targets: [{postgres: {secret: db, table: t}}], retry: {limit: 0}}""")).files("path: " + Json.write(path.toString()));
    }

    public Manifest named(String name) {
        return with("/metadata", "name: " + name);
    }

    public Manifest metadata(String fields) {
        return with("/metadata", fields);
    }

    public Manifest spec(String fields) {
        return with("/spec", fields);
    }

    public Manifest source(String fields) {
        return with("/spec/sources/0", fields);
    }

    public Manifest files(String fields) {
        return with("/spec/sources/0/files", fields);
    }

    public Manifest target(String fields) {
        return with("/spec/targets/0", fields);
    }

    public Manifest postgres(String fields) {
        return with("/spec/targets/0/postgres", fields);
    }

    /** With this target in place of the table in PostgreSQL. */
    public Manifest into(String fields) {
        return spec("targets: [{" + fields + "}]");
    }

    /** On Spark even where the load could do without. A setting of Spark's in the manifest asks for that. */
    public Manifest on(Runner runner) {
        return runner == Runner.SPARK ? spec("spark: {conf: {spark.app.name: test}}") : this;
    }

    public Manifest retrying() {
        return spec("retry: {limit: 3, backoff: 10ms}");
    }

    public String name() {
        return tree.at("/metadata/name").asText();
    }

    public String json() {
        return tree.toString();
    }

    public static String secret(String name, Map<String, String> values) {
        return Json.write(
                Map.of("apiVersion", "v1", "kind", "Secret", "metadata", Map.of("name", name), "stringData", values));
    }

    private Manifest with(String pointer, String fields) {
        ObjectNode copy = tree.deepCopy();
        ((ObjectNode) copy.at(pointer)).setAll(parse(fields));
        return new Manifest(copy);
    }

    private static ObjectNode parse(String fields) {
        return (ObjectNode) Unchecked.get(() -> YAML.readTree("{" + fields + "}"));
    }
}
