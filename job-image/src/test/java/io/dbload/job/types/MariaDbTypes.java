package io.dbload.job.types;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.MariaDb;
import java.math.BigDecimal;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import org.locationtech.jts.geom.Geometry;
import org.locationtech.jts.io.ParseException;
import org.locationtech.jts.io.WKBReader;
import org.locationtech.jts.io.WKTReader;

/** Every type that MariaDB's driver, its plugins and its spatial catalog name. */
final class MariaDbTypes extends TypeSource {
    MariaDbTypes(MariaDb server, Random random) throws SQLException {
        super(server.connect());
        Map<String, Values> known = read("mariadb.yaml");
        known.computeIfPresent(
                "double precision",
                (type, values) ->
                        values.andOrdinary(RandomValues.doubles(random).map(value -> "'" + value + "'")));
        known.computeIfPresent("numeric(65,30)", (type, values) -> values.andOrdinary(RandomValues.decimals(random)));
        known.computeIfPresent(
                "datetime(6)",
                (type, values) -> values.andOrdinary(RandomValues.times(random).map(value -> "'" + value + "'")));
        known.forEach((type, values) -> addSamples(addColumn(type, requireNonNull(values.postgres())), values));

        List<String> named = new ArrayList<>(Database.rows(
                connection, "SELECT plugin_name FROM information_schema.plugins WHERE plugin_type = 'DATA TYPE'"));
        try (ResultSet types = connection.getMetaData().getTypeInfo()) {
            while (types.next()) {
                named.add(types.getString("TYPE_NAME").toLowerCase(Locale.ROOT).replace(" unsigned", ""));
            }
        }
        assertThat(named)
                .as("the types that mariadb.yaml has no values for")
                .hasSizeGreaterThan(30)
                .filteredOn(name -> known.keySet().stream().noneMatch(type -> type.matches(name + "\\b.*")))
                .isEmpty();

        Database.execute(connection, "DROP TABLE IF EXISTS " + TABLE + ";" + createTable());
        for (Sample sample : samples) {
            Database.execute(connection, insert(sample, sample.given()));
        }
    }

    @Override
    String jdbc() {
        return "secret: maria";
    }

    @Override
    boolean isSame(Sample sample, Object arrived, Route route) throws SQLException {
        String text = (String) arrived;
        String type = sample.column().type();
        boolean typedByTheTest = route.target() == Route.Target.POSTGRES && route.table() == Route.Table.TYPED;
        if (type.matches("geometry.*|(multi)?(point|linestring|polygon)")) {
            return text.equalsIgnoreCase("\\x" + ask(sample, "HEX($c)")) || isSameShape(sample, text, route);
        }
        if (type.equals("boolean") && typedByTheTest) {
            return ask(sample, "$c + 0").equals(text.equals("t") ? "1" : "0");
        }
        if (type.startsWith("bit")) {
            boolean number = typedByTheTest && sample.column().postgres().equals("int4");
            return isSameBits(sample, text.replaceAll("^t(rue)?$", "1").replaceAll("^f(alse)?$", "0"), number);
        }
        if (type.matches(".*(binary|blob).*")) {
            String hex = route.table() == Route.Table.TEXT
                    ? HexFormat.of().formatHex(text.getBytes(UTF_8))
                    : text.substring(2);
            return hex.equalsIgnoreCase(ask(sample, "HEX($c)"));
        }
        if (type.startsWith("set") && typedByTheTest) {
            return text.equals("{"
                    + ask(sample, "$c")
                            .replace("\"", "\"\\\"\"")
                            .replace("y z", "\"y z\"")
                            .replace("NULL", "\"NULL\"") + "}");
        }
        if (type.startsWith("float")) {
            return Float.parseFloat(text) == Double.parseDouble(ask(sample, "CAST($c AS DOUBLE)"));
        }
        if (type.matches("(double|real).*")) {
            return Double.parseDouble(text) == Double.parseDouble(ask(sample, "CAST($c AS CHAR)"));
        }
        // As bytes, since the driver would replace those that are not UTF-8.
        String printed = ask(sample, "HEX(CAST($c AS CHAR CHARACTER SET utf8mb4))");
        if (printed.equalsIgnoreCase(HexFormat.of().formatHex(text.getBytes(UTF_8)))) {
            return true;
        }
        if (type.matches("(\\w*int|integer|decimal|numeric|year)\\b.*")) {
            return new BigDecimal(text).compareTo(new BigDecimal(ask(sample, "CAST($c AS CHAR)"))) == 0;
        }
        if (route.table() == Route.Table.TEXT) {
            return false;
        }
        if (type.matches("(date|timestamp).*")) {
            return ask(sample, "$c = CAST(? AS DATETIME(6))", text.replaceFirst("(Z|\\+00)$", ""))
                    .equals("1");
        }
        if (type.startsWith("time")) {
            return ask(sample, "$c = CAST(? AS TIME(6))", text).equals("1");
        }
        return type.equals("json")
                && Json.read(text, JsonNode.class).equals(Json.read(ask(sample, "$c"), JsonNode.class));
    }

    /** Bytes in a new column, and else as many binary digits as the column has. */
    private boolean isSameBits(Sample sample, String text, boolean number) throws SQLException {
        String length = sample.column().type().replaceAll("\\D", "");
        if (text.startsWith("\\x")) {
            return text.substring(2).equalsIgnoreCase(ask(sample, "HEX(CAST($c AS BINARY))"));
        }
        return text.equals(ask(sample, number ? "$c + 0" : "LPAD(BIN($c), " + length + ", '0')"));
    }

    /** WKT in SQLite is documented to leave out the SRID 4326. */
    private boolean isSameShape(Sample sample, String text, Route route) throws SQLException {
        try {
            Geometry expected = new WKBReader().read(HexFormat.of().parseHex(ask(sample, "HEX(ST_AsBinary($c))")));
            int srid = Integer.parseInt(ask(sample, "ST_SRID($c)"));
            if (route.typedIn(Route.Target.SQLITE)) {
                String prefix = srid == 0 || srid == 4326 ? "" : "SRID=" + srid + ";";
                return text.startsWith(prefix)
                        && new WKTReader().read(text.substring(prefix.length())).equalsExact(expected);
            }
            Geometry shape = new WKBReader().read(HexFormat.of().parseHex(text));
            return shape.equalsExact(expected) && shape.getSRID() == srid;
        } catch (ParseException e) {
            return false;
        }
    }
}
