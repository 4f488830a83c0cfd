package io.dbload.job.types;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.job.testing.Database;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Every type in the catalog of a PostgreSQL with PostGIS, and an array of each. */
final class PostgresTypes extends TypeSource {
    private final Map<Column, Type> types = new HashMap<>();
    private final Map<Integer, String> printed = new HashMap<>();

    /**
     * @param bare without modifiers, so that a cast to it rounds nothing
     * @param scalar the type at the bottom of its domains and arrays
     */
    private record Type(String oid, String bare, String scalar, boolean isArray, boolean hasArray, String delimiter) {}

    PostgresTypes(Database db, Random random) throws SQLException {
        super(db.connect());
        db.execute("""
                CREATE EXTENSION postgis;
                CREATE TYPE mood AS ENUM ('glad', '', 'NULL', 'so, so');
                CREATE SCHEMA "Odd Schema"; CREATE TYPE "Odd Schema"."Odd ""Type\""" AS ENUM ('a');
                CREATE DOMAIN positive AS int CHECK (VALUE > 0); CREATE DOMAIN price AS numeric(6,2); CREATE DOMAIN flag AS bool;
                CREATE DOMAIN blob AS bytea; CREATE DOMAIN tags AS varchar(3)[];
                CREATE TYPE pair AS (n int, t text, b bytea, m money, at timestamptz);
                CREATE TYPE floatrange AS RANGE (subtype = float8);
                CREATE TABLE measured AS SELECT n % 2 AS a, n % 2 AS b FROM generate_series(1, 9) n;
                CREATE STATISTICS measures ON a, b FROM measured; ANALYZE measured""");
        Map<String, Values> known = read("postgres.yaml");
        known.computeIfPresent("float8", (type, values) -> values.andOrdinary(RandomValues.doubles(random)));
        known.computeIfPresent("float4", (type, values) -> values.andOrdinary(RandomValues.floats(random)));
        known.computeIfPresent("numeric", (type, values) -> values.andOrdinary(RandomValues.decimals(random)));
        known.computeIfPresent("timestamp", (type, values) -> values.andOrdinary(RandomValues.times(random)));
        known.computeIfPresent("text", (type, values) -> values.andOrdinary(RandomValues.texts(random)));

        Map<Column, Column> arrays = new HashMap<>();
        for (Map.Entry<String, Values> entry : known.entrySet()) {
            Column column =
                    column(entry.getKey(), requireNonNullElse(entry.getValue().postgres(), entry.getKey()));
            addSamples(column, entry.getValue());
            if (type(column).hasArray()) {
                arrays.put(
                        column,
                        column(
                                entry.getKey() + "[]",
                                column.postgres().equals(column.type()) ? entry.getKey() + "[]" : "text"));
            }
        }
        refuseUnknownTypes();
        Database.execute(connection, createTable());
        store(samples);
        int scalars = samples.size();
        List.copyOf(columns).stream()
                .filter(arrays::containsKey)
                .forEach(column -> addArrays(column, requireNonNull(arrays.get(column))));
        store(samples.subList(scalars, samples.size()));
    }

    @Override
    String jdbc() {
        return "secret: db";
    }

    @Override
    boolean mustArrive(Sample sample, Route route) {
        return sample.ordinary() || route.typedIn(Route.Target.POSTGRES);
    }

    @Override
    boolean isSame(Sample sample, Object arrived, Route route) throws SQLException {
        Type type = type(sample.column());
        boolean listed = type.isArray() && route.target() != Route.Target.POSTGRES && route.table() != Route.Table.TEXT;
        if (listed && route.target() == Route.Target.SQLITE) {
            return isSameJson(sample, type, arrived.toString());
        }
        if (listed != (arrived instanceof List)) {
            return false;
        }
        String text = arrived instanceof List<?> list ? literal(list, type, sample) : (String) arrived;
        boolean asPrinted = text.equals(printed.get(sample.id()));
        if (type.scalar().equals("bytea") && !type.isArray() && route.table() == Route.Table.TEXT) {
            return ask(sample, "convert_to(?, 'UTF8') = $c", text).equals("t");
        }
        if (asPrinted || route.typedIn(Route.Target.POSTGRES)) {
            return asPrinted;
        }
        if (type.scalar().matches("geometry|geography") && route.typedIn(Route.Target.SQLITE)) {
            // WKT in SQLite is documented to leave out the SRID 4326.
            return ask(
                            sample,
                            "ST_AsBinary(?::geometry) = ST_AsBinary($c::geometry) AND nullif(ST_SRID($c::geometry), 4326) IS NOT DISTINCT FROM"
                                    + " CASE WHEN ST_SRID($c::geometry) <> 4326 THEN ST_SRID(?::geometry) END",
                            text,
                            text)
                    .equals("t");
        }
        // A lake's decimals have one scale for a column, and SQLite has no negative zero.
        boolean byValue = type.scalar().equals("numeric")
                || (type.scalar().startsWith("float") && route.typedIn(Route.Target.SQLITE));
        String cast = type.scalar().equals("numeric") ? "numeric" + (type.isArray() ? "[]" : "") : type.bare();
        String same = byValue
                ? "?::text::" + cast + " = $c::" + cast
                : "format('%s', ?::text::" + cast + ") = format('%s', $c)";
        return ask(sample, same, text).equals("t");
    }

    /** Numbers, booleans and JSON must be as to_json gives them, and any other element a string of its text. */
    private boolean isSameJson(Sample sample, Type type, String json) throws SQLException {
        if (type.scalar().equals("json")) {
            return ask(sample, "array_to_json($c)").equals(json);
        }
        if (type.scalar().matches("bool|int[248]|float[48]|numeric|jsonb|box")
                || sample.column().type().equals("tags[]")) {
            return ask(sample, "?::jsonb = to_jsonb($c)", json).equals("t");
        }
        // The texts of the other types that have a delimiter of their own have no comma in them.
        String elements = "replace(format('%s', $c), ?, ',')::" + (type.scalar().equals("oid") ? "int8[]" : "text[]");
        return ask(sample, "?::jsonb = to_jsonb(" + elements + ")", json, type.delimiter())
                .equals("t");
    }

    private Column column(String declared, String postgres) throws SQLException {
        Column column = addColumn(declared, postgres);
        String[] found =
                Database.rows(connection, """
                WITH RECURSIVE under (oid, depth, is_array) AS (
                  SELECT $$%s$$::regtype::oid, 0, false
                  UNION ALL
                  SELECT coalesce(nullif(typbasetype, 0), typelem), depth + 1, is_array OR typtype <> 'd' FROM under JOIN pg_type USING (oid)
                  WHERE typtype = 'd' OR typinput = 'array_in'::regproc)
                SELECT t.oid, format_type(t.oid, -1), s.typname, is_array, t.typarray <> 0, s.typdelim
                FROM under JOIN pg_type s USING (oid), pg_type t WHERE t.oid = $$%<s$$::regtype ORDER BY depth DESC""".formatted(declared)).get(0).split("\\|", -1);
        types.put(column, new Type(found[0], found[1], found[2], found[3].equals("t"), found[4].equals("t"), found[5]));
        return column;
    }

    private Type type(Column column) {
        return requireNonNull(types.get(column));
    }

    /** Pseudo-types and the row types of tables are not enumerated. */
    private void refuseUnknownTypes() throws SQLException {
        Set<String> known = new HashSet<>(types.values().stream().map(Type::oid).toList());
        assertThat(Database.rows(connection, """
                SELECT t.oid, t.oid::regtype FROM pg_type t LEFT JOIN pg_type e ON e.typarray = t.oid
                LEFT JOIN pg_class c ON c.oid = coalesce(e.typrelid, t.typrelid)
                WHERE coalesce(e.typtype, t.typtype) <> 'p' AND coalesce(relkind, 'c') = 'c'"""))
                .as("the types of the catalog that postgres.yaml has no values for")
                .hasSizeGreaterThan(100)
                .filteredOn(type -> !known.contains(type.substring(0, type.indexOf('|'))))
                .isEmpty();
    }

    private void addArrays(Column scalar, Column array) {
        Type type = type(scalar);
        List<@Nullable String> ordinary = new ArrayList<>();
        for (Sample sample : List.copyOf(samples)) {
            if (sample.column().equals(scalar) && sample.ordinary()) {
                ordinary.add(printed.get(sample.id()));
            } else if (sample.column().equals(scalar)) {
                addSample(array, literal(Arrays.asList(printed.get(sample.id())), type.delimiter()), false);
            }
        }
        ordinary.add(null);
        String all = literal(ordinary, type.delimiter());
        addSample(array, all, true);
        addSample(array, "{}", true);
        addSample(array, "{" + all + type.delimiter() + all + "}", false);
        addSample(array, "[0:" + (ordinary.size() - 1) + "]=" + all, false);
    }

    private void store(List<Sample> rows) throws SQLException {
        Database.execute(
                connection,
                rows.stream()
                        .map(sample -> insert(
                                sample,
                                sample.given().startsWith("=")
                                        ? sample.given().substring(1)
                                        : "'" + sample.given().replace("'", "''") + "'"))
                        .collect(joining(";")));
        for (Sample sample : rows) {
            printed.put(sample.id(), ask(sample, "format('%s', $c)"));
        }
    }

    /** An array of a domain over an array has the texts of arrays as its elements. */
    private static String literal(List<?> list, Type type, Sample sample) {
        return sample.column().type().equals("tags[]")
                ? literal(
                        list.stream()
                                .map(each -> each instanceof List<?> inner ? literal(inner, ",") : each)
                                .toList(),
                        ",")
                : literal(list, type.delimiter());
    }

    private static String literal(List<?> list, String delimiter) {
        Stream<String> elements = list.stream()
                .map(element -> element == null
                        ? "NULL"
                        : element instanceof List<?> inner
                                ? literal(inner, delimiter)
                                : '"' + element.toString().replace("\\", "\\\\").replace("\"", "\\\"") + '"');
        return elements.collect(joining(delimiter, "{", "}"));
    }
}
