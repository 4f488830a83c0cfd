package io.dbload.job.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.job.testing.Manifest;
import org.junit.jupiter.api.Test;

/** What a release has stored must open in every later one. These texts are such, and never change. */
class StoredFormatTest extends StoreTest {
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
    void aLedgerOfALaterFormatIsRefused() {
        assertThatThrownBy(() -> Journal.parse(JOURNAL.replace("\"format\": 1", "\"format\": 3"), "t"))
                .hasMessageContaining("later release");
    }
}
