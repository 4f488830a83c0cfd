package io.dbload.job.connector.files.detect;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.Json;
import io.dbload.api.spec.CsvSpec;
import io.dbload.api.spec.EpochUnit;
import io.dbload.api.spec.FileFormat;
import io.dbload.api.spec.FilesSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.DateText;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.NumberTextFormat;
import io.dbload.job.spi.TimeTextFormat;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What the manifest says about the spelling of one column's values.
 *
 * @param asText whether a new column is to be text, whatever it holds
 * @param stated whether an option for this very column decides its type
 * @param hasCentury whether an option gives the century of two-digit years
 * @param epochUnit the unit of numbers that go into a column of times
 */
public record FormatOptions(
        FileFormat fileFormat,
        NumberTextFormat number,
        TimeTextFormat time,
        boolean asText,
        boolean stated,
        boolean hasCentury,
        @Nullable EpochUnit epochUnit)
        implements Serializable {

    public static FormatOptions of(FilesSpec spec, FileFormat fileFormat, String column) {
        CsvSpec csv = requireNonNullElse(spec.csv(), CsvSpec.DEFAULT);
        Map<String, String> formats = requireNonNullElse(spec.columnFormats(), Map.of());
        String format =
                NameMatcher.match(column, formats.keySet()).map(formats::get).orElse("");
        NumberTextFormat.Mark mark = csv.decimal() == null
                ? null
                : csv.decimal().equals(",") ? NumberTextFormat.Mark.COMMA : NumberTextFormat.Mark.POINT;
        List<String> patterns = format.isEmpty() ? csv.timeFormats() : List.of();
        Integer percentShift = null;
        DateText.Order order = null;
        EpochUnit unit = null;
        switch (format) {
            case "", "text" -> {}
            case "decimalPoint" -> mark = NumberTextFormat.Mark.POINT;
            case "decimalComma" -> mark = NumberTextFormat.Mark.COMMA;
            case "percentAsFraction" -> percentShift = 2;
            case "percentAsNumber" -> percentShift = 0;
            case "dayFirst" -> order = DateText.Order.DAY_FIRST;
            case "monthFirst" -> order = DateText.Order.MONTH_FIRST;
            case "yearFirst" -> order = DateText.Order.YEAR_FIRST;
            case "epochSeconds" -> unit = EpochUnit.SECONDS;
            case "epochMilliseconds" -> unit = EpochUnit.MILLISECONDS;
            case "epochMicroseconds" -> unit = EpochUnit.MICROSECONDS;
            case "epochNanoseconds" -> unit = EpochUnit.NANOSECONDS;
            case TimeTextFormat.EXCEL_SERIAL -> patterns = List.of(format);
            default -> patterns = List.of(requirePattern(format, column));
        }
        int firstYear = requireNonNullElse(spec.twoDigitYearStart(), TimeTextFormat.DEFAULT_FIRST_YEAR);
        return new FormatOptions(
                fileFormat,
                new NumberTextFormat(mark, "", percentShift, null),
                new TimeTextFormat(patterns, order, firstYear, unit, spec.roundToMicrosecondsOrDefault(), null),
                format.equals("text"),
                !format.isEmpty(),
                spec.twoDigitYearStart() != null,
                spec.epochUnit());
    }

    /** Fails if {@code columnFormats} names a column that the files lack. */
    public static void checkNames(FilesSpec spec, List<String> columns) {
        if (spec.columnFormats() != null && !columns.isEmpty()) {
            spec.columnFormats().keySet().forEach(name -> NameMatcher.require(name, columns, "columnFormats"));
        }
    }

    /** Returns the part of the manifest that has the file's options. */
    String section() {
        return fileFormat.keyword();
    }

    /** Returns whether an option says how the column's times are spelled. */
    boolean statesTimes() {
        return !time.patterns().isEmpty() || time.order() != null || time.epochUnit() != null;
    }

    private static String requirePattern(String format, String column) {
        if (!format.matches("(?s).*(yy|uu).*")) {
            throw new LoadException(
                    ErrorCode.INVALID_SPEC,
                    "columnFormats gives %s the format %s, which is neither a pattern with a year, such as dd/MM/yyyy, nor one of dayFirst, monthFirst, yearFirst, epochSeconds, epochMilliseconds, epochMicroseconds, epochNanoseconds, excelSerial, decimalPoint, decimalComma, percentAsFraction, percentAsNumber and text."
                            .formatted(Json.write(column), Json.write(format)));
        }
        return format;
    }
}
