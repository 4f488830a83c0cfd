package io.dbload.job.connector.base;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.job.testing.Manifest;
import org.junit.jupiter.api.Test;

/** What a release has stored must open in every later one. These texts are such, and never change. */
class StoredFormatTest extends SinkTest {
    private static final String JOURNAL = """
            {"format": 1, "memory": {"sources": {}}, "runs": [{"dropped": false,
              "run": {"runId": "0123456789ab", "token": "first", "tick": "2026-01-02T00:00:00Z", "rowsHash": "a", "sourcesHash": "b"},
              "result": {"name": "t", "method": "parquet", "publish": "manifest", "rowsWritten": 1, "rowsRejected": 0, "version": "1", "files": 1, "bytes": 9}}]}""";

    @Test
    void aManifestOfFormatOneKeepsItsColumnsAndItsLedger() {
        file("out/t/_manifest.json", """
                {"format": 1, "id": "0badcafe", "version": 1, "files": [], "removed": {}, "ledgers": {"default/test": %s},
                 "layout": {"partitionBy": [], "schema": {"type": "struct", "fields": [{"name": "id", "type": "short", "nullable": true, "metadata": {}}]}}}""".formatted(JOURNAL));
        Manifest manifest = into(StoreKind.PARQUET, csv("id\n70000")).spec("schedule: {cron: '@daily'}");

        run(manifest, "--run-id", "first", "--tick", "2026-01-02T00:00:00Z").assertIs(Phase.SKIPPED);
        assertThat(fail(ErrorCode.BAD_ROW, manifest, "--run-id", "first")).contains("out of range for smallint");
    }

    @Test
    void aLongJournalShrinksAndForgetsNoToken() {
        Manifest manifest = into(StoreKind.PARQUET, csv("id\n1"));
        load(manifest, "--run-id", "newest");
        ObjectNode stored = (ObjectNode) manifest(out());
        ArrayNode runs = (ArrayNode) stored.at("/ledgers/default~1test/runs");
        for (int i = 0; i < 5000; i++) {
            ObjectNode earlier = runs.get(0).deepCopy();
            earlier.withObject("/run").put("runId", "run" + i).put("token", "token" + i);
            runs.insert(0, earlier);
        }
        file("out/t/_manifest.json", stored.toString());

        load(manifest, "--run-id", "next");
        load(manifest, "--run-id", "last");

        assertThat(manifest(out()).toString()).hasSizeLessThan(stored.toString().length() / 10);
        run(manifest, "--run-id", "token4999").assertIs(Phase.SKIPPED);
        assertThat(rows(StoreKind.PARQUET)).hasSize(3);
    }

    @Test
    void aLedgerOfALaterFormatIsRefused() {
        assertThatThrownBy(() -> JsonLedger.parse(JOURNAL.replace("\"format\": 1", "\"format\": 3"), "t"))
                .hasMessageContaining("later release");
    }
}
