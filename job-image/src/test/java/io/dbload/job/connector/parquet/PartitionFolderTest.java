package io.dbload.job.connector.parquet;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.SinkTest;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.ParquetFiles;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Folders of Parquet files keep the values and the types that their writers meant. */
class PartitionFolderTest extends SinkTest {
    @Test
    void aSliceFindsTheFoldersThatArrowHasEscaped() {
        theirs("city=Z%C3%BCrich", 1);
        theirs("city=a+b%2Fc", 2);
        theirs("city=", 3);

        load(into(StoreKind.PARQUET, csv("id,city\n4,Zürich"), "partitionBy: [city]")
                .target("mode: replaceWhere, where: \"city = 'Zürich'\""));

        assertThat(readBack()).containsExactly("2|a+b/c", "3|", "4|Zürich");
    }

    @Test
    void textStaysTextInTheFoldersOfAnotherWriter() {
        theirs("code=7/flag=TRUE", 1);
        assertThat(readBack()).containsExactly("1|7|TRUE");

        load(into(StoreKind.PARQUET, csv("id,code,flag\n2,07,TRUE"), "partitionBy: [code, flag]")
                .target("mode: replaceWhere, where: \"code = '07'\""));

        assertThat(readBack()).containsExactly("1|7|TRUE", "2|07|TRUE");
    }

    @Test
    void partitionColumnsAreReadBackInTheirTypes() {
        load(into(
                StoreKind.PARQUET,
                parquet(
                        "SELECT 1L AS id, '7' AS code, 'true' AS flag, '2024-01-01T10:00' AS stamp, double('-0.0') AS x"),
                "partitionBy: [code, flag, stamp, x]"));

        assertThat(readBack()).containsExactly("1|7|true|2024-01-01T10:00|-0");
        assertThat(db.columns("t"))
                .containsExactly("id bigint", "code text", "flag text", "stamp text", "x double precision");
    }

    @Test
    void aPartitionColumnThatTheOldFilesRepeatIsNotNullInTheNew() {
        ParquetFiles.write(
                out().resolve("t/code=7/0.parquet"),
                "required int64 id; required binary code (STRING);",
                List.of(List.of(1L, "7")));

        load(into(StoreKind.PARQUET, csv("id,code\n2,8")));

        assertThat(readBack()).containsExactly("1|7", "2|8");
    }

    @Test
    void aFolderOfNanosecondsGetsNanoseconds() {
        ParquetFiles.write(
                out().resolve("t/part-0.parquet"),
                "optional int64 id; optional int64 at (TIMESTAMP(NANOS,false));",
                List.of(List.of(1L, 1_000L)));

        load(into(StoreKind.PARQUET, csv("id,at\n2,2024-03-10 02:30:00.000001\n3,")));
        assertThat(fail(ErrorCode.BAD_ROW, into(StoreKind.PARQUET, csv("id,at\n4,9999-12-31"))))
                .contains("out of range for a timestamp of nanoseconds");

        assertThat(files(out()))
                .hasSize(2)
                .allSatisfy(file ->
                        assertThat(ParquetFiles.schema(file).toString()).contains("at (TIMESTAMP(NANOS,false))"));
        assertThat(readBack())
                .containsExactly("1|1970-01-01 00:00:00.000001", "2|2024-03-10 02:30:00.000001", "3|NULL");
    }

    @Test
    void aValueThatTheOlderFilesTypeCannotHoldIsABadRow() {
        ParquetFiles.write(out().resolve("t/part-0.parquet"), """
                optional int64 id; optional int64 at (TIMESTAMP(MILLIS,false)); optional int32 small (INTEGER(8,false));
                optional int64 big (INTEGER(64,false)); optional fixed_len_byte_array(2) code;""", List.of(List.of(1L, 1L, 1, 1L, "ab")));
        Manifest manifest = into(StoreKind.PARQUET, csv("""
                        id,at,small,big,code
                        2,2024-03-10 02:30:00.001,255,18446744073709551615,cd
                        3,2024-03-10 02:30:00.000001,,,
                        4,,-1,,
                        5,,256,,
                        6,,,18446744073709551616,
                        7,,,,abc""")).target("rejects: {maxRows: 9}");

        assertThat(load(manifest).target().rowsRejected()).isEqualTo(5);
        // The second run has the types from the manifest.
        assertThat(load(manifest).target().rowsRejected()).isEqualTo(5);

        assertThat(readBack()).hasSize(3).contains("2|2024-03-10 02:30:00.001|255|18446744073709551615|\\x6364");
    }

    @Test
    void aColumnThatOnlyALaterFileHasKeepsItsType() {
        ParquetFiles.write(out().resolve("t/a.parquet"), "optional int64 id;", List.of(List.of(1L)));
        ParquetFiles.write(
                out().resolve("t/b.parquet"), "optional int64 id; optional int64 n;", List.of(List.of(2L, 5L)));

        assertThat(fail(
                        ErrorCode.BAD_ROW,
                        into(StoreKind.PARQUET, csv("id,n\n3,five")).target("schemaPolicy: evolve")))
                .contains("is not a bigint");
        load(into(StoreKind.PARQUET, csv("id,n\n3,6")));

        assertThat(readBack()).containsExactly("1|NULL", "2|5", "3|6");
    }

    @Test
    void aColumnWithoutATypeInTheFirstFileHasThatOfALaterOne() {
        ParquetFiles.write(
                out().resolve("t/a.parquet"),
                "optional int64 id; optional int32 note (UNKNOWN);",
                List.of(List.of(1L)));
        ParquetFiles.write(
                out().resolve("t/b.parquet"),
                "optional int64 id; optional binary note (STRING);",
                List.of(List.of(2L, "old")));

        load(into(StoreKind.PARQUET, csv("id,note\n3,new")));

        assertThat(ParquetFiles.schema(filesEndingWith(out(), ".zstd.parquet").get(0))
                        .toString())
                .contains("binary note (STRING)");
    }

    private void theirs(String partition, long id) {
        ParquetFiles.write(
                out().resolve("t/" + partition + "/part-0.parquet"), "optional int64 id;", List.of(List.of(id)));
    }

    private List<String> readBack() {
        db.execute("DROP TABLE IF EXISTS t");
        load(Manifest.from("out/t").named("back"));
        return db.rows("TABLE t ORDER BY id");
    }
}
