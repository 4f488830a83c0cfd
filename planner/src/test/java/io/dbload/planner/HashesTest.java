package io.dbload.planner;

import static io.dbload.planner.Specs.spec;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DbLoadSpec;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class HashesTest {
    /** Ledgers store these hashes, so they must never change. Each is the start of the SHA-256 of the JSON above it. */
    @Test
    void storedHashesNeverChange() {
        DbLoadSpec plain = spec("");
        DbLoadSpec full =
                spec("files.format=csv files.csv={header:false} target.mode=upsert target.key=[id] target.orderBy=at");

        // ["s3://lake/orders"]
        assertThat(Hashes.source(plain.sources().get(0))).isEqualTo("c7667355c449effeaa184a6a5672596e");
        // {"sources":[{"path":"s3://lake/orders"}]}
        assertThat(Hashes.rows(plain, plain.targets().get(0))).isEqualTo("bd9a7f10c2b471dc112d86e71cdca2eb");
        // {"key":["id"],"mode":"upsert","orderBy":"at","sources":[{"csv.header":false,"format":"csv","path":"s3://lake/orders"}]}
        assertThat(Hashes.rows(full, full.targets().get(0))).isEqualTo("40111fb49ff4c3a6eb64696d7161af49");
    }

    static Stream<JsonNode> released() throws IOException {
        return new YAMLMapper()
                .readTree(HashesTest.class.getResourceAsStream("/released-hashes.yaml"))
                .valueStream();
    }

    @ParameterizedTest
    @MethodSource("released")
    void aReleasedManifestKeepsItsHashes(JsonNode released) {
        DbLoadSpec spec = Json.convert(released.get("spec"), DbLoadSpec.class);
        Job job = new Job("namespace", "name", "run", null, null, null, 1, spec, null);
        List<RunIdentity> runs = spec.targets().stream()
                .map(target -> RunIdentity.of(job, target))
                .toList();

        assertThat(Json.tree(Map.of(
                        "spec", released.get("spec"),
                        "data", Hashes.data(spec),
                        "work", Hashes.work(spec),
                        "whole", Hashes.spec(spec),
                        "progress",
                                spec.sources().stream().map(Hashes::progress).toList(),
                        "rows", runs.stream().map(RunIdentity::rowsHash).toList(),
                        "sources", runs.stream().map(RunIdentity::sourcesHash).toList())))
                .isEqualTo(released);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "postgres.method=copy",
                "postgres.batchSize=5",
                "postgres.partitions=2",
                "postgres.atomic=false",
                "files.waitFor={marker:_SUCCESS}",
                "postgres.before=[ANALYZE] postgres.after=[ANALYZE]",
                "target.mode=append",
                "target.rejects={maxRows:1}",
                "spec.retry={limit:1}",
                "spec.spark={driver:{memory:4Gi}}",
                "spec.s3={secret:other}",
                "source.estimatedRows=7",
                "files.csv={}",
                "source.name=orders",
                "spec.skipIfUnchanged=true",
                "target.checks={minRows:1}",
                "files.path=s3a://lake/orders/"
            })
    void tuningAndDefaultsDoNotChangeTheDataHash(String edit) {
        assertThat(Hashes.data(spec(edit))).isEqualTo(Hashes.data(spec("")));
        assertThat(Hashes.spec(spec(edit))).isNotEqualTo(Hashes.spec(spec("")));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "files.path=s3://lake/other",
                "files.format=csv",
                "files.csv={delimiter:x}",
                "files.csv={encoding:x}",
                "files.csv={nullValue:x}",
                "files.csv={skipLines:1}",
                "target.mode=overwrite",
                "target.where=x",
                "target.sql=source",
                "source.where=x",
                "source.columns=[x]",
                "files.csv={dateFormat:x}",
                "target.key=[x]",
                "target.orderBy=x",
                "target.deleteWhen=x",
                "postgres.table=other",
                "postgres.secret=other",
                "postgres.url=postgresql://other"
            })
    void fieldsThatDecideTheRowsChangeTheDataHash(String edit) {
        assertThat(Hashes.data(spec(edit))).isNotEqualTo(Hashes.data(spec("")));
    }
}
