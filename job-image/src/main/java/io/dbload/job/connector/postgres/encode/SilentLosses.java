package io.dbload.job.connector.postgres.encode;

import static java.util.Objects.requireNonNullElse;

import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.value.BadValueException;
import java.math.BigDecimal;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.spark.unsafe.types.UTF8String;

/** Refuses text that PostgreSQL would accept for a type only by silently truncating or rounding it. */
final class SilentLosses {
    private static final Pattern FRACTION = Pattern.compile(":\\d\\d\\.(\\d*[1-9])|\\.(\\d*[1-9])0* *(?i:s)");
    private static final Pattern DATE = Pattern.compile("\\d{4}-\\d\\d-\\d\\d");
    /** Matches a date that the server would read by its DateStyle. */
    private static final Pattern UNCLEAR_DATE =
            Pattern.compile("(?<![\\d:/.-])(0?[1-9]|1[0-2])([-/.])(0?[1-9]|1[0-2])\\2\\d\\d");

    private static final Pattern TIME_OF_DAY = Pattern.compile("[ T](?=\\d\\d?:)[0:.]*[1-9]");
    private static final Pattern ZONE =
            Pattern.compile("(?i):\\d\\d(\\.\\d+)? ?([AP]M ?)?+([+-][0:]*[1-9]|(?!UTC|GMT|Z\\b|BC)[A-Z])");
    /** Matches the server's output for a "char" that is not ASCII. */
    private static final Pattern OCTAL_BYTE = Pattern.compile("\\\\[23][0-7][0-7]");

    /** The units of an interval from coarse to fine. {@link #UNIT_BITS} has their bits in the type's modifier. */
    private static final List<String> UNITS = List.of("year", "mon", "day", "hour", "min", "sec");

    private static final int[] UNIT_BITS = {2, 1, 3, 10, 11, 12};
    private static final Pattern INTERVAL_PART = Pattern.compile(
            "(?i)([+-]?\\d+) *(year|mon|day|hour|min|sec)[a-z]* *|[+-]?(\\d+):(\\d\\d):(\\d\\d(?:\\.\\d+)?)");

    private SilentLosses() {}

    static Consumer<UTF8String> check(PgType type) {
        return switch (type.builtIn()) {
            case "varchar", "bpchar" ->
                text -> {
                    if (type.modifier() < 0 || text.numBytes() <= type.length()) {
                        return;
                    }
                    if (text.numChars() > type.length()) {
                        throw tooLong(type);
                    }
                    // Spaces at the end of a char(n) mean nothing, so the server may drop them.
                    if (type.countsBytes()
                            && (type.name().equals("bpchar") ? text.trimRight() : text).numBytes() > type.length()) {
                        throw new BadValueException("is too long for " + type.display()
                                + ", whose length is in bytes in a SQL_ASCII database");
                    }
                };
            case "name", "char" ->
                text -> {
                    if (type.name().equals("name")
                            ? text.numBytes() > Sql.NAME_BYTES
                            : text.numBytes() > 1
                                    && !OCTAL_BYTE.matcher(text.toString()).matches()) {
                        throw tooLong(type);
                    }
                };
            case "bit", "varbit" -> text -> checkBits(text.toString(), type);
            case "time",
                    "timetz",
                    "interval",
                    "daterange",
                    "tsrange",
                    "tstzrange",
                    "datemultirange",
                    "tsmultirange",
                    "tstzmultirange" -> text -> checkTimes(text.toString().strip(), type);
            default -> text -> {};
        };
    }

    private static void checkBits(String text, PgType type) {
        boolean fits = type.name().equals("bit") ? text.length() == type.modifier() : text.length() <= type.modifier();
        if (type.modifier() >= 0 && !fits && text.matches("[01]*")) {
            throw BadValueException.notA(type.display());
        }
    }

    private static void checkTimes(String text, PgType type) {
        int digits = Math.min(6, type.modifier() & 0xffff);
        if (FRACTION.matcher(text)
                .results()
                .anyMatch(fraction ->
                        requireNonNullElse(fraction.group(1), fraction.group(2)).length() > digits)) {
            throw BadValueException.rounded(type.display());
        }
        if (type.name().endsWith("range") && UNCLEAR_DATE.matcher(text).find()) {
            throw new BadValueException(
                    "has a date that could have the day or the month first. Give its pattern in csv.dateFormat or columnFormats");
        }
        if (type.name().startsWith("time")) {
            refuseIfFound(DATE, text, "would lose its date", type);
        }
        if (type.name().startsWith("date")) {
            refuseIfFound(TIME_OF_DAY, text, "would lose its time of day", type);
        }
        if (Set.of("time", "tsrange", "tsmultirange").contains(type.name())) {
            refuseIfFound(ZONE, text, "would lose its zone", type);
        }
        if (type.name().equals("interval") && type.modifier() >= 0 && type.modifier() >> 16 != 0x7fff) {
            checkIntervalFields(text, type);
        }
    }

    /**
     * Checks a value for an interval column that is restricted to some fields. Such a column drops finer fields, and
     * reads "5" or "1:30" differently in COPY and in INSERT.
     */
    private static void checkIntervalFields(String text, PgType type) {
        if (!INTERVAL_PART.matcher(text).replaceAll("").isEmpty()) {
            throw new BadValueException(BadValueException.notA(type.display()).getMessage()
                    + ", written as 1 year 2 months 3 days 04:05:06");
        }
        int finestUnit = IntStream.range(0, UNITS.size())
                .filter(unit -> ((type.modifier() >> 16) & (1 << UNIT_BITS[unit])) != 0)
                .max()
                .orElse(0);
        for (Matcher part = INTERVAL_PART.matcher(text); part.find(); ) {
            for (int unit = finestUnit + 1; unit < UNITS.size(); unit++) {
                String amount = UNITS.get(unit).equalsIgnoreCase(part.group(2))
                        ? part.group(1)
                        : unit >= 3 ? part.group(unit) : null;
                if (amount != null && new BigDecimal(amount).signum() != 0) {
                    throw BadValueException.rounded(type.display());
                }
            }
        }
    }

    private static void refuseIfFound(Pattern loss, String text, String problem, PgType type) {
        if (loss.matcher(text).find()) {
            throw new BadValueException(problem + " in " + type.display());
        }
    }

    private static BadValueException tooLong(PgType type) {
        return new BadValueException("is too long for " + type.display());
    }
}
