package io.dbload.job.connector.files;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import java.util.List;
import java.util.regex.Pattern;
import org.apache.commons.lang3.StringUtils;

/** Refuses the formats that dbload does not read, each by its name and with a way to convert it. */
public final class ForeignFormats {
    /** The start of an ORC file. Text may start with these letters too, but no control character follows them there. */
    static final String ORC = "ORC(?:[^\\p{Print}\\s]|(?s:.{0,64})[\\x00-\\x08])";

    private static final String GDAL = "Convert it with GDAL: ogr2ogr out.geojson FILE";
    private static final String SAVE =
            "Save it as .xlsx or CSV, for example with: soffice --headless --convert-to xlsx FILE";

    private record Format(Pattern signature, String name, String advice) {

        Format(String signature, String name, String advice) {
            this(Pattern.compile(signature, Pattern.DOTALL), name, advice);
        }
    }

    /** These match the first bytes, each read as one character. */
    private static final List<Format> BY_BYTES = List.of(
            new Format("\\xd0\\xcf\\x11\\xe0", "an Excel 97 workbook (.xls), or a workbook with a password", SAVE),
            new Format(
                    "ARROW1|FEA1\\x00|\\xff\\xff\\xff\\xff.\\x00?.\\x00\\x00",
                    "an Arrow or Feather file",
                    pandas("read_feather")),
            new Format("SQLite format 3\\x00.{52}GP(KG|1\\d)", "a GeoPackage", GDAL),
            new Format("SQLite format 3\\x00", "a SQLite database", "Read it with a source of the kind jdbc"),
            new Format("\\x00\\x00\\x27\\x0a", "a part of a shapefile", GDAL),
            new Format(
                    "[\\x03\\x30\\x83].[\\x01-\\x0c][\\x01-\\x1f].{3}\\x00",
                    "a dBASE table, perhaps of a shapefile", GDAL),
            new Format("fgb\\x03", "a FlatGeobuf file", GDAL),
            new Format(".{8}DUCK.\\x00", "a DuckDB database", "Export a table with: COPY name TO 'out.parquet'"),
            new Format("PGDMP|PGCOPY\\n\\xff", "a binary dump of PostgreSQL", "Restore it with pg_restore or COPY"),
            new Format(
                    "\\x00\\x01\\x00\\x00Standard (Jet|ACE)", "an Access database", "Export a table with mdb-export"),
            new Format("\\x89HDF\\r\\n|CDF[\\x01\\x02]", "an HDF5 or NetCDF file", pandas("read_hdf")),
            new Format("\\x80[\\x04\\x05]\\x95", "a Python pickle", pandas("read_pickle")),
            new Format("\\x00{12}\\xc2\\xea\\x81\\x60|HEADER RECORD\\*{7}", "a SAS file", pandas("read_sas")),
            new Format("\\$FL[23]@", "an SPSS file", pandas("read_spss")),
            new Format("<stata_dta>", "a Stata file", pandas("read_stata")),
            new Format(
                    "RD[XA][23]\\n|X\\n\\x00\\x00\\x00[\\x02\\x03]",
                    "a data file of R",
                    "Save it from R with write.csv"),
            new Format("7z\\xbc\\xaf", "a 7-Zip archive", "Unpack it, or pack it as ZIP or tar"),
            new Format("Rar!\\x1a\\x07", "a RAR archive", "Unpack it, or pack it as ZIP or tar"),
            new Format("%PDF-", "a PDF document", "Extract its tables as CSV, for example with Tabula"),
            new Format("\\x89PNG|\\xff\\xd8\\xff|GIF8[79]a", "an image", "Narrow the path with a glob like *.csv"));

    /** What a reader of text meets in a folder or an archive whose other files are text. */
    private static final Format NOT_TEXT = new Format(
            "PK\\x03\\x04|.{257}ustar[\\x00 ]|PAR1\\x15|Obj\\x01|" + ORC,
            "an archive, a workbook or another binary file where text is expected",
            "Give it its usual file extension, and load it by itself");

    private static final List<Format> BY_TEXT = List.of(
            new Format(
                    "(?i)\\s*+(<\\?xml[^>]*+>\\s*+)?<(!doctype html|html[\\s>]|table[\\s>].*<t[rdh])",
                    "an HTML page",
                    "If a download gave it, check the address and the sign-in. For a table in it, use pandas.read_html"),
            new Format(
                    "\\s*+(<\\?xml\\s|<([A-Za-z][\\w:.-]*+)(\\s[^<>]*+)?>\\s*+<[A-Za-z].*(</|/>))",
                    "XML",
                    pandas("read_xml")),
            new Format(
                    "(--\\s*+)++(PostgreSQL database dump|M(ySQL|ariaDB) dump)|PRAGMA foreign_keys=OFF;",
                    "a SQL dump",
                    "Run it with the client of its database"),
            new Format("version https://git-lfs", "a Git LFS pointer", "Fetch the file with: git lfs pull"));

    /** These match the name of any entry of a ZIP archive. */
    private static final List<Format> BY_ENTRY = List.of(
            new Format("xl/workbook\\.bin", "a binary workbook (.xlsb)", SAVE),
            new Format("META-INF/manifest\\.xml", "an OpenDocument file (.ods)", SAVE),
            new Format("Index/Document\\.iwa", "a Numbers document", "Export it as .xlsx or CSV"),
            new Format(
                    "(word/document|ppt/presentation)\\.xml",
                    "a Word or PowerPoint document",
                    "Copy its table into a workbook"));

    private ForeignFormats() {}

    /** @param start the first bytes, each as one character */
    static void refuseBytes(String start, String file) {
        refuse(BY_BYTES, start, file);
    }

    public static void refuseUnlessText(String start, String file) {
        refuseBytes(start, file);
        refuse(List.of(NOT_TEXT), start, file);
    }

    public static void refuseText(String start, String file) {
        refuse(BY_TEXT, StringUtils.left(start, 2048), file);
    }

    static void refuseDocument(List<String> entries, String file) {
        entries.forEach(entry -> refuse(BY_ENTRY, entry, file));
    }

    private static void refuse(List<Format> formats, String start, String file) {
        for (Format format : formats) {
            if (format.signature().matcher(start).lookingAt()) {
                throw new LoadException(
                        ErrorCode.SOURCE_UNREADABLE,
                        "%s is %s, which dbload does not read. %s.".formatted(file, format.name(), format.advice()));
            }
        }
    }

    private static String pandas(String function) {
        return "Convert it with pandas: " + function + "(FILE).to_parquet('out.parquet')";
    }
}
