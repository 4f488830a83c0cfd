package io.dbload.job.connector.files;

import static io.dbload.job.testing.Archives.row;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Archives;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class WorkbookTest extends LoadTest {

    private static final String ORDERS = row(1, "id", "qty") + row(2, 1, 4) + row(3, 2, 5);

    @Test
    void cellsKeepTheirTypesAndFormulasGiveTheirStoredValues() {
        load(workbook(
                "",
                row(1, "n", "code", "ok", "day", "at", "clock", "took", "sum", "city")
                        + row(
                                2,
                                "<c><v>1.1000000000000001</v></c>",
                                "007",
                                "<c t='b'><v>1</v></c>",
                                "<c s='1'><v>45296</v></c>",
                                "<c s='2'><v>45296.4244444444</v></c>",
                                "<c s='3'><v>0.5</v></c>",
                                "<c s='4'><v>1.25</v></c>",
                                "<c><f>A2*2</f><v>2.2</v></c>",
                                "<c t='s'><v>0</v></c>")
                        + row(3, 2, "12", null, "<c s='1'><v>59</v></c>")));

        assertThat(String.join(", ", db.columns("t")).replace(" without time zone", ""))
                .isEqualTo(
                        "n numeric, code text, ok boolean, day date, at timestamp, clock time, took interval, sum numeric, city text");
        assertThat(db.rows("TABLE t"))
                .containsExactly(
                        "1.1|007|t|2024-01-05|2024-01-05 10:11:12|12:00:00|30:00:00|2.2|東京\n",
                        "2|12|NULL|1900-02-28|NULL|NULL|NULL|NULL|NULL");
    }

    @Test
    void daysMayCountFrom1904() {
        load(workbook("date1904='1'", row(1, "day") + row(2, "<c s='1'><v>43834</v></c>")));

        assertThat(db.rows("TABLE t")).containsExactly("2024-01-05");
    }

    @Test
    void aTableMayStandBelowATitleAndBesideEmptyColumns() {
        load(workbook("", row(1, "Sales") + row(3, null, "id", "qty") + row(4, null, 1, 4) + row(6, null, 2, 5)));

        assertThat(db.columns("t")).containsExactly("id bigint", "qty bigint");
        assertThat(db.rows("TABLE t")).containsExactly("1|4", "2|5");
    }

    @Test
    void aRangePicksOneTableOfASheet() {
        load(workbook("", row(1, "x", "y") + row(2, 9, "id", "qty", "note") + row(3, 9, 1, 4, "x") + row(4, 9, 2, 5))
                .files("xlsx: {range: 'B2:C3'}"));

        assertThat(db.rows("SELECT id, qty FROM t")).containsExactly("1|4");
    }

    @Test
    void severalSheetsWithDataAreListed() {
        Manifest manifest = workbook("", row(1, "Read me"), "", ORDERS);

        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, manifest))
                .contains(
                        "2 sheets with data",
                        "`xlsx: {sheet: \"S1\"}`",
                        "`xlsx: {sheet: \"S3\"}` for [\"id\", \"qty\"]");
        assertThat(fail(ErrorCode.SOURCE_NOT_FOUND, manifest.files("xlsx: {sheet: S4}")))
                .contains("\"S1\", \"S2\", \"S3\"");
        load(manifest.files("xlsx: {sheet: S3}"));

        db.assertIdsOnce("t", 2);
    }

    @Test
    void errorCellsAndFormulasWithoutAValueAreBadRows() {
        Manifest manifest = workbook(
                "",
                ORDERS
                        + row(4, 3, "<c t='e'><f>1/0</f><v>#DIV/0!</v></c>")
                        + row(5, 4, "<c><f>B2</f><v/></c>")
                        + row(6, 5, 6));

        assertThat(fail(ErrorCode.BAD_ROW, manifest))
                .contains("data.xlsx row 4, column \"qty\": the cell B4 has the error #DIV/0!");
        load(manifest.files("xlsx: {nullValues: ['#DIV/0!']}").target("rejects: {maxRows: 1}"));
        load(manifest.source("columns: [id]").postgres("table: ids"));

        assertThat(db.rows("TABLE t")).containsExactly("1|4", "2|5", "3|NULL", "5|6");
        assertThat(db.one("SELECT reason FROM _dbload_rejects")).contains("B5", "formula without a stored value");
        db.assertIdsOnce("ids", 5);
    }

    @Test
    void aRowOfTotalsIsNotLoadedInSilence() {
        Manifest manifest = workbook("", ORDERS + row(4, "Total", "<c><f>SUM(B2:B3)</f><v>9</v></c>"));

        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, manifest)).contains("`xlsx: {footerRows: 1}`");
        load(manifest.files("xlsx: {footerRows: 1}"));

        db.assertIdsOnce("t", 2);
    }

    @Test
    void aLongSheetInS3IsReadToItsEndAndAValueBesideItsTableIsABadRow() {
        String rows = IntStream.rangeClosed(1, 3000)
                .mapToObj(id -> row(id + 1, id, id == 2500 ? 0.5 : 1))
                .collect(joining());
        workbook("", row(1, "id", "qty") + rows + row(3002, 0, 1, "stray"));
        String path = Servers.s3().upload(folder, db.name());

        load(Manifest.from(path).spec(Servers.s3().spec()).target("rejects: {maxRows: 1}"));

        db.assertIdsOnce("t", 3000);
        assertThat(db.columns("t")).containsExactly("id bigint", "qty numeric");
        assertThat(db.one("SELECT reason FROM _dbload_rejects")).contains("outside the columns");
    }

    private Manifest workbook(String properties, String... sheets) {
        return file("data.xlsx", Archives.zip(Archives.workbookParts(properties, sheets)));
    }
}
