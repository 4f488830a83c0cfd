package io.dbload.job.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Phase;
import io.dbload.api.status.SourceResult;
import io.dbload.api.status.TargetResult;
import io.dbload.job.testing.Manifest;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Every kind of target keeps the promises that {@code ContractTest} asks of PostgreSQL. */
class StoreContractTest extends StoreTest {
    private static final List<String> BEFORE = List.of("1|a|1.5", "2|a|2.5", "3|b|3.5");

    static Stream<Arguments> kindsByModes() {
        return Stream.of(StoreKind.values())
                .flatMap(kind -> Stream.of(
                                arguments(
                                        kind,
                                        "mode: append",
                                        "4,a,4.5\n5,a,",
                                        List.of("1|a|1.5", "2|a|2.5", "3|b|3.5", "4|a|4.5", "5|a|NULL")),
                                arguments(kind, "mode: overwrite", "2,a,20.5\n5,a,", List.of("2|a|20.5", "5|a|NULL")),
                                arguments(
                                        kind,
                                        "mode: replaceWhere, where: \"kind = 'a'\"",
                                        "2,a,20.5\n5,a,",
                                        List.of("2|a|20.5", "3|b|3.5", "5|a|NULL")),
                                arguments(
                                        kind,
                                        "mode: upsert, key: [id]",
                                        "2,a,20.5\n5,a,",
                                        List.of("1|a|1.5", "2|a|20.5", "3|b|3.5", "5|a|NULL")))
                        .limit(kind == StoreKind.SQLITE_FOLDER ? 2 : kind == StoreKind.PARQUET ? 3 : 4));
    }

    @ParameterizedTest(name = "{0}, {1}")
    @MethodSource("kindsByModes")
    void aTableGetsItsRowsOnceAndAllOrNothing(StoreKind kind, String mode, String rows, List<String> after) {
        String more = kind == StoreKind.PARQUET ? "partitionBy: [kind]" : "";
        load(into(kind, file("old.csv", "id,kind,n\n1,a,1.5\n2,a,2.5\n3,b,3.5"), more)
                .named("old"));
        Manifest manifest =
                into(kind, csv("id,kind,n\n" + rows + "\n6.5,a,1"), more).target(mode);

        assertThat(fail(ErrorCode.BAD_ROW, manifest, "--run-id", "1"))
                .startsWith("data.csv line 4, column \"id\": \"6.5\" is not a");
        assertThat(inOrder(kind)).isEqualTo(BEFORE);

        csv("id,kind,n\n" + rows);
        Outcome outcome = load(manifest, "--run-id", "1");
        assertThat(outcome.target().rowsWritten()).isEqualTo(2);
        assertThat(outcome.target().files()).isPositive();
        assertThat(outcome.target().bytes()).isPositive();
        assertThat(outcome.target().version() == null).isEqualTo(kind == StoreKind.SQLITE);
        assertThat(outcome.status().history().get(0).targets()).containsExactly(outcome.target());
        assertThat(outcome.status().history().get(0).sources())
                .containsExactly(new SourceResult("source", null, 1L, 10L + rows.length(), null));

        run(manifest, "--run-id", "1").assertIs(Phase.SKIPPED);
        assertThat(inOrder(kind)).isEqualTo(after);
    }

    @ParameterizedTest
    @EnumSource
    void theSchemaPolicyAndTheChecksDecide(StoreKind kind) {
        Manifest first = into(kind, csv("id,name\n1,a"));
        load(first.target("mode: errorIfExists"));
        fail(ErrorCode.TABLE_EXISTS, first.target("mode: errorIfExists"));
        run(first.target("mode: ignore")).assertIs(Phase.SKIPPED);

        Manifest wider = into(kind, file("wider.csv", "Name,ID,Seen\nb,2,true"));
        assertThat(fail(ErrorCode.SCHEMA_MISMATCH, wider)).contains("no column for \"Seen\"");
        Manifest evolving = wider.target("schemaPolicy: evolve");
        fail(ErrorCode.CHECK_FAILED, evolving.target("checks: {minRows: 2}"));
        fail(ErrorCode.CHECK_FAILED, evolving.target("checks: {expressions: [id > 2]}"));
        load(wider.target("schemaPolicy: ignoreExtra"));
        assertThat(rows(kind)).containsExactly("1|a", "2|b");

        load(into(kind, file("other.csv", "extra,id\nx,3")).target("schemaPolicy: evolve"));
        assertThat(rows(kind)).hasSize(3).endsWith("3|NULL|x");
    }

    @ParameterizedTest
    @EnumSource
    void anIncrementalSourceGoesOnUntilTheTableIsDropped(StoreKind kind) throws IOException {
        Manifest manifest = into(kind, csv("id,at\n1,10\n2,20")).source("incremental: {column: at}");
        load(manifest);
        csv("id,at\n1,10\n2,20\n3,20\n4,30");
        assertThat(load(manifest).run().sources().get(0).watermark()).isEqualTo("30");
        assertThat(rows(kind)).containsExactly("1|10", "2|20", "3|20", "4|30");

        switch (kind) {
            case SQLITE -> sqlite(out().resolve("t.sqlite"), "DROP TABLE t; CREATE TABLE t (id, at)");
            case ICEBERG -> db.execute("DELETE FROM iceberg_tables");
            default -> PathUtils.deleteDirectory(out());
        }
        assertThat(load(manifest).run().rowsWritten()).isEqualTo(4);
    }

    @ParameterizedTest
    @EnumSource
    void badRowsAreSetAsideWithTheirReasons(StoreKind kind) throws IOException {
        load(into(kind, csv("id,name\n1,a")).named("old"));
        Manifest manifest = into(kind, csv("id,name\n2,b\nx,c\n4,d,e\n5,f"));
        assertThat(fail(ErrorCode.BAD_ROW, manifest.target("rejects: {maxRows: 1}")))
                .contains("more bad rows than the 1");

        TargetResult result = load(manifest.target("rejects: {maxRows: 2}")).target();
        assertThat(List.of(result.rowsWritten(), result.rowsRejected())).containsOnly(2L);
        assertThat(rows(kind)).containsExactly("1|a", "2|b", "5|f");
        List<String> kept = kind == StoreKind.SQLITE
                ? sqlite(out().resolve("t.sqlite"), "SELECT source_position, column_name FROM _dbload_rejects")
                : Files.readAllLines(filesEndingWith(out(), ".jsonl").get(0)).stream()
                        .map(line -> Json.read(line, JsonNode.class))
                        .map(row -> row.get("source_position") + "|"
                                + row.path("column_name").asText("NULL"))
                        .toList();
        assertThat(kept).containsExactly("3|id", "4|NULL");
    }

    @ParameterizedTest
    @EnumSource(names = {"SQLITE", "ICEBERG", "DELTA"})
    void changesApplyInTheirOrder(StoreKind kind) {
        load(into(kind, csv("id,name,note\n1,a,kept\n2,b,gone\n3,c,kept")).named("old"));
        Manifest changes = into(kind, csv("id,name,op,seq\n1,new,u,10\n1,older,u,9\n2,,d,1\n4,d,u,1\n4,d,u,1\n9,,d,1"))
                .target("mode: upsert, key: [id], deleteWhen: \"op = 'd'\"");

        assertThat(fail(ErrorCode.BAD_ROW, changes.target("schemaPolicy: ignoreExtra")))
                .contains("data.csv line 2", "(id) = (1)", "Set orderBy");
        assertThat(load(changes.target("orderBy: seq")).target().rowsWritten()).isEqualTo(4);
        assertThat(rows(kind)).containsExactly("1|new|kept", "3|c|kept", "4|d|NULL");
        assertThat(fail(ErrorCode.BAD_ROW, into(kind, csv("id,name\n,x")).target("mode: upsert, key: [id]")))
                .contains("NULL cannot be a key");
        assertThat(fail(ErrorCode.BAD_ROW, into(kind, csv("id,name\n7,x")).target("mode: replaceWhere, where: id < 5")))
                .contains("outside the slice");
    }

    @ParameterizedTest
    @EnumSource
    void anOverwriteWithNoRowsEmptiesTheTable(StoreKind kind) {
        load(into(kind, csv("id\n1")).target("mode: overwrite"));
        Manifest empty = into(kind, file("none.json", "[]")).target("mode: overwrite");
        assertThat(load(empty).target().rowsWritten()).isZero();
        assertThat(rows(kind)).isEmpty();
    }

    /** Spark puts partition columns last. */
    private List<String> inOrder(StoreKind kind) {
        return kind == StoreKind.PARQUET
                ? rows(kind).stream()
                        .map(row -> row.replaceFirst("(\\|[^|]+)(\\|[^|]+)$", "$2$1"))
                        .toList()
                : rows(kind);
    }
}
