package io.dbload.job.types;

import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;
import scala.collection.Seq;
import scala.jdk.javaapi.CollectionConverters;

/** Reads a target back. Each result has, by a row's id, its values that are not NULL, by their columns. */
final class Arrivals {
    /** A date that ISO 8601 and PostgreSQL write differently. */
    private static final Pattern FAR_DATE =
            Pattern.compile("([-+]\\d{4,}|0000(?!-0[01]-0[01]))(-\\d\\d-\\d\\d)([ T][\\d:.]+Z?)?");

    private Arrivals() {}

    /** @param asText whether to take the text that the server sends, and not the driver's objects */
    static Map<Integer, Map<String, Object>> of(Connection connection, String query, boolean asText)
            throws SQLException {
        Map<Integer, Map<String, Object>> rows = new HashMap<>();
        try (Statement statement = connection.createStatement();
                ResultSet result = statement.executeQuery(query)) {
            while (result.next()) {
                Map<String, Object> values = new HashMap<>();
                for (int i = 1; i <= result.getMetaData().getColumnCount(); i++) {
                    Object value = asText ? result.getString(i) : show(result.getObject(i));
                    if (value != null) {
                        values.put(result.getMetaData().getColumnLabel(i), value);
                    }
                }
                add(values, rows);
            }
        }
        return rows;
    }

    static Map<Integer, Map<String, Object>> of(List<Row> table) {
        Map<Integer, Map<String, Object>> rows = new HashMap<>();
        for (Row row : table) {
            Map<String, Object> values = new HashMap<>();
            for (int i = 0; i < row.size(); i++) {
                Object value = show(row.get(i));
                if (value != null) {
                    values.put(row.schema().fields()[i].name(), value);
                }
            }
            add(values, rows);
        }
        return rows;
    }

    private static void add(Map<String, Object> values, Map<Integer, Map<String, Object>> rows) {
        int id = Integer.parseInt(String.valueOf(values.remove("id")));
        if (rows.put(id, values) != null) {
            throw new AssertionError("The row " + id + " arrived twice.");
        }
    }

    private static @Nullable Object show(@Nullable Object value) {
        if (value == null) {
            return null;
        }
        if (value instanceof Seq<?> list) {
            return CollectionConverters.asJava(list).stream()
                    .map(Arrivals::show)
                    .toList();
        }
        if (value instanceof byte[] bytes) {
            return "\\x" + HexFormat.of().formatHex(bytes);
        }
        if (value instanceof BigDecimal number) {
            return number.toPlainString();
        }
        String text = value instanceof Instant instant
                ? LocalDateTime.ofInstant(instant, ZoneOffset.UTC) + "Z"
                : value.toString();
        Matcher far = FAR_DATE.matcher(text);
        if (!far.matches()) {
            return text;
        }
        int year = Integer.parseInt(far.group(1));
        return String.format(
                Locale.ROOT,
                "%04d%s%s%s",
                year > 0 ? year : 1 - year,
                far.group(2),
                far.group(3) == null ? "" : far.group(3),
                year > 0 ? "" : " BC");
    }
}
