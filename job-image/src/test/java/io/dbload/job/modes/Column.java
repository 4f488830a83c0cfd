package io.dbload.job.modes;

import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The columns of the random tables. Each has few values, so that rows, keys and conditions meet. */
enum Column {
    ID(
            "bigint",
            "int64 %s",
            Long::valueOf,
            "1",
            "2",
            "3",
            "4",
            "0",
            "-11",
            "9007199254740993",
            "-9223372036854775808",
            "9223372036854775807"),
    K("text", "binary %s (STRING)", text -> text, "a", "A", "a ", "", "7", "07", "TRUE", "null", "Zürich", "a/b=c%41+"),
    X(
            "float8",
            "double %s",
            Double::valueOf,
            "1.0",
            "9.0",
            "NaN",
            "0.0",
            "-0.0",
            "-1.5",
            "Infinity",
            "-Infinity",
            "1.0E-5"),
    N(
            "numeric",
            "int64 %s (DECIMAL(18,2))",
            text -> new BigDecimal(text).movePointRight(2).longValueExact(),
            "0",
            "1.5",
            "-0.01",
            "7",
            "9999999999999999.99"),
    // Lakes cut long text in their statistics, and Java orders the last two otherwise than UTF-8 does.
    S(
            "text",
            "binary %s (STRING)",
            text -> text,
            "open",
            "done",
            "o",
            "",
            "x".repeat(40) + "a",
            "x".repeat(32) + "😀",
            "～",
            "😀"),
    D(
            "date",
            "int32 %s (DATE)",
            text -> (int) LocalDate.parse(text).toEpochDay(),
            "2024-01-31",
            "2024-02-01",
            "2024-02-29",
            "1969-12-31",
            "1970-01-01",
            "1582-10-10",
            "9999-12-31"),
    TS(
            "timestamp",
            "int64 %s (TIMESTAMP(MICROS,false))",
            Column::micros,
            "2024-03-10 02:30:00",
            "2024-03-10 02:30:00.0005",
            "2024-03-10 23:59:59.999999",
            "2024-03-11 00:00:00",
            "1969-12-31 23:59:59.999999",
            "9999-12-31 23:59:59.999999"),
    B("boolean", "boolean %s", Boolean::valueOf, "true", "false"),
    SEQ("bigint", "int64 %s", Long::valueOf, "-1", "1", "2", "3", "4", "5", "6"),
    SEEN(
            "timestamptz",
            "int64 %s (TIMESTAMP(MICROS,true))",
            Column::micros,
            "2024-11-03 08:59:59",
            "2024-11-03 09:00:00",
            "2024-11-03 09:00:00.0001",
            "2024-11-03 09:00:00.0009",
            "2024-11-03 09:00:00.001",
            "2024-11-03 09:00:02");

    /** The type in PostgreSQL. */
    final String type;

    /** The values other than NULL, as PostgreSQL and Spark SQL both read them. */
    @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable
    final List<String> values;

    private final String parquet;

    @SuppressWarnings("ImmutableEnumChecker") // these functions have no state
    private final Function<String, Object> physical;

    Column(String type, String parquet, Function<String, Object> physical, String... values) {
        this.type = type;
        this.parquet = parquet;
        this.physical = physical;
        this.values = List.of(values);
    }

    /** Whether an incremental source can go by it, which needs a value in each row. */
    boolean isPosition() {
        return this == SEQ || this == SEEN;
    }

    String inParquet() {
        return "optional " + parquet.formatted(this) + ";";
    }

    @Nullable
    Object physical(@Nullable String value) {
        return value == null ? null : physical.apply(value);
    }

    String literal(String value) {
        return List.of(ID, N, B, SEQ).contains(this) ? value : "'" + value + "'";
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }

    private static Object micros(String text) {
        Instant time = LocalDateTime.parse(text.replace(' ', 'T')).toInstant(ZoneOffset.UTC);
        return time.getEpochSecond() * 1_000_000 + time.getNano() / 1000;
    }
}
