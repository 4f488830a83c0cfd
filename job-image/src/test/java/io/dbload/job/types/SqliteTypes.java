package io.dbload.job.types;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.dbload.job.testing.Database;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;

/** SQLite has no catalog of types: a column may have any name, and a value of any of four storage classes. */
final class SqliteTypes extends TypeSource {
    SqliteTypes(Path folder, Random random) throws SQLException {
        super(DriverManager.getConnection("jdbc:sqlite:" + folder.resolve("source.db")));
        Map<String, Values> known = read("sqlite.yaml");
        known.computeIfPresent("REAL", (type, values) -> values.andOrdinary(RandomValues.doubles(random)));
        List<String> anywhere = requireNonNull(known.get("")).edgeValues();
        known.forEach((type, values) -> {
            Column column = addColumn(type, requireNonNull(values.postgres()));
            addSamples(column, values);
            anywhere.stream().filter(value -> !type.isEmpty()).forEach(value -> addSample(column, value, false));
        });
        Database.execute(connection, "BEGIN");
        Database.execute(connection, createTable());
        for (Sample sample : samples) {
            Database.execute(connection, insert(sample, sample.given()));
        }
        Database.execute(connection, "COMMIT");
    }

    @Override
    String jdbc() {
        return "url: 'jdbc:sqlite:source.db'";
    }

    @Override
    boolean isSame(Sample sample, Object arrived, Route route) throws SQLException {
        String text = (String) arrived;
        String type = sample.column().type();
        String storage = ask(sample, "typeof($c)");
        boolean bytes = type.equals("BLOB") && route.table() != Route.Table.TEXT;
        String hex = bytes ? text.substring(2) : HexFormat.of().formatHex(text.getBytes(UTF_8));
        if (storage.equals("real")) {
            String number = bytes ? new String(HexFormat.of().parseHex(hex), UTF_8) : text;
            return ask(sample, "$c = ?", Double.parseDouble(number.replaceFirst("(?i)inf(inity)?$", "Infinity")))
                    .equals("1");
        }
        if (hex.equalsIgnoreCase(ask(sample, "hex($c)"))) {
            return true;
        }
        if (storage.equals("blob")) {
            // Among numbers or times, a blob is spelled as bytes, so that it cannot be taken for one of them.
            return type.matches(".*(INT|REAL|DOUB|FLOA|DECIMAL|BOOL|DATE|TIMESTAMP).*")
                    && text.equalsIgnoreCase("\\x" + ask(sample, "hex($c)"));
        }
        if (route.table() == Route.Table.TEXT) {
            return false;
        }
        if (type.equals("BOOLEAN")) {
            return ask(sample, "$c").matches(text.matches("1|t|true") ? "1|true" : "0|false");
        }
        if (type.matches("DATE.*|TIMESTAMP.*")) {
            return storage.equals("text")
                    && ask(sample, "unixepoch($c, 'subsec') = unixepoch(?, 'subsec')", text.replaceFirst("\\+00$", "Z"))
                            .equals("1");
        }
        if (type.equals("JSON")) {
            return ask(sample, "json($c) = json(?)", text).equals("1");
        }
        if (text.equals("-Infinity")) {
            return ask(sample, "$c").equals("-Inf");
        }
        return type.equals("DECIMAL TEXT") && new BigDecimal(text).compareTo(new BigDecimal(ask(sample, "$c"))) == 0;
    }
}
