package io.dbload.planner;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import io.dbload.api.Json;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.FileFormat;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.SourceFacts;
import io.dbload.api.status.TargetFacts;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;

/** Builds the specs and the inspection results for table-driven tests. */
final class Specs {
    static final TargetFacts NEW_TABLE = new TargetFacts(false, 100, null, null, null, null);
    static final TargetFacts OLD_TABLE = new TargetFacts(true, 100, null, null, null, null);

    private Specs() {}

    /**
     * Returns a minimal spec with edits applied.
     *
     * @param edits assignments such as "target.mode=overwrite postgres.method=copy"; each value is YAML without spaces
     */
    static DbLoadSpec spec(String edits) {
        ObjectNode spec = (ObjectNode) yaml(
                "{sources: [{files: {path: 's3://lake/orders'}}], targets: [{postgres: {secret: db, table: orders}}]}");
        Map<String, String> pointers = Map.of(
                "spec",
                "",
                "source",
                "/sources/0",
                "files",
                "/sources/0/files",
                "target",
                "/targets/0",
                "postgres",
                "/targets/0/postgres");
        for (String edit : requireNonNullElse(edits, "").split(" +")) {
            if (!edit.isEmpty()) {
                String[] parts = edit.split("[.=]", 3);
                ((ObjectNode) spec.at(pointers.get(parts[0]))).set(parts[1], yaml(parts[2].replaceAll(":(?!/)", ": ")));
            }
        }
        return Json.convert(spec, DbLoadSpec.class);
    }

    static Inspection inspection(long rows, TargetFacts target) {
        return new Inspection(
                List.of(new SourceFacts(rows, rows * 100, FileFormat.PARQUET, "4 files")), List.of(target));
    }

    private static JsonNode yaml(String text) {
        try {
            return new YAMLMapper().readTree(text);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
