package io.dbload.job.types;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.api.spec.Method;
import io.dbload.api.status.Phase;
import io.dbload.job.app.cli.EmbeddedPostgres;
import io.dbload.job.connector.base.SinkTest;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.TestData;
import io.dbload.job.types.TypeSource.Column;
import io.dbload.job.types.TypeSource.Sample;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Loads values of every type of PostgreSQL, MariaDB and SQLite. Each must arrive as its source's server has it, or be a
 * bad row that names its column. Routes are taken in an order that the seed gives, until there have been
 * {@code dbload.cases} cases or all routes are done. {@code dbload.routes} is a pattern that limits them.
 */
@Tag("slow")
class TypesOracleTest extends SinkTest {
    private static final long SEED = Long.getLong("dbload.seed", 1);
    private static final int CASES = Integer.getInteger("dbload.cases", 3000);
    private static final String ROUTES = System.getProperty("dbload.routes", "");

    private final List<String> faults = new ArrayList<>();
    private int loads;

    @Override
    protected EmbeddedPostgres server() {
        return Servers.postgis();
    }

    @Test
    @Timeout(value = 1, unit = TimeUnit.DAYS)
    void everyValueArrivesAsItsSourceHasItOrIsANamedBadRow() throws Exception {
        Random random = new Random(SEED);
        secrets.put("maria", Map.of("uri", Servers.mariaDb().uri()));
        int cases = 0;
        try (TypeSource postgres = new PostgresTypes(db, random);
                TypeSource maria = new MariaDbTypes(Servers.mariaDb(), random);
                TypeSource sqlite = new SqliteTypes(folder, random)) {
            List<TypeSource> sources = List.of(postgres, maria, sqlite);
            List<List<Route>> routes =
                    sources.stream().map(source -> shuffledRoutes(random)).toList();
            for (int round = 0; round < routes.get(0).size() && cases < CASES; round++) {
                for (int i = 0; i < sources.size(); i++) {
                    Route route = routes.get(i).get(round);
                    if (describe(sources.get(i), route).matches(".*(" + ROUTES + ").*")) {
                        int known = faults.size();
                        check(sources.get(i), route);
                        // A run of all routes takes long, so its faults are shown as they are found.
                        faults.subList(known, faults.size()).forEach(System.out::println);
                        cases += sources.get(i).samples.size();
                    }
                }
            }
        }
        System.out.printf("Types: seed %d, %d cases, each one value through one of %d routes%n", SEED, cases, loads);
        assertThat(cases).isPositive();
        assertThat(faults).as("seed %d", SEED).isEmpty();
    }

    /** A load of changes has no bad rows, so it gets the values that a copy into the same target has taken. */
    @Test
    @Timeout(value = 1, unit = TimeUnit.DAYS)
    void theStreamOfChangesGivesTheSameValuesAsACopy() throws Exception {
        Random random = new Random(SEED);
        List<Route.Target> others =
                new ArrayList<>(List.of(Route.Target.values()).subList(1, Route.Target.values().length));
        Collections.shuffle(others, random);
        try (TypeSource source = new PostgresTypes(db, random)) {

            checkStream(source, new Route(Route.Target.POSTGRES, Method.COPY, Route.Table.NEW, false));
            for (Route.Target target :
                    others.subList(0, Math.max(1, Math.min(others.size(), CASES / source.samples.size() - 1)))) {
                checkStream(source, new Route(target, null, Route.Table.NEW, false));
            }
        }
        assertThat(faults).as("seed %d", SEED).isEmpty();
    }

    private void checkStream(TypeSource source, Route route) throws IOException, SQLException {
        Manifest from = Manifest.from("unused").named("load" + ++loads);
        load(into(route, from.source("files: null, jdbc: {secret: db, table: " + TypeSource.TABLE + "}"))
                .target("rejects: {maxRows: 100000}"));
        Map<Integer, JsonNode> rejects = rejects(route);
        dropTarget();

        boolean logs = route.target() == Route.Target.PARQUET;
        Manifest changes = into(
                        route,
                        from.named("changes" + loads)
                                .source("files: null, jdbc: {secret: db, table: streamed}, changes: {onDelete: drop}"))
                .target("mode: " + (logs ? "append" : "upsert"));
        db.execute("ALTER DATABASE %s SET extra_float_digits = 0; ALTER DATABASE %<s SET IntervalStyle = sql_standard"
                .formatted(db.name()));
        db.execute("CREATE TABLE streamed (LIKE " + TypeSource.TABLE + " INCLUDING ALL)");
        load(changes);
        db.execute("INSERT INTO streamed SELECT * FROM %s WHERE id <> ALL ('{%s}')"
                .formatted(
                        TypeSource.TABLE,
                        rejects.keySet().stream().map(String::valueOf).collect(joining(","))));
        load(changes);
        if (!logs) {
            db.execute("UPDATE streamed SET id = id");
            load(changes);
        }
        // Those settings are for the stream, and would round the values as they are read back.
        db.execute("ALTER DATABASE %s RESET extra_float_digits; ALTER DATABASE %<s RESET IntervalStyle"
                .formatted(db.name()));
        Map<Integer, Map<String, Object>> rows = rows(route);
        rows.values().forEach(row -> row.keySet().removeIf(column -> column.startsWith("_")));
        compare(source, route, rows, rejects);
        assertThat(cli("cleanup", save(changes).toString()).out()).contains("Dropped the replication slot");
        db.execute("DROP TABLE streamed");
        dropTarget();
    }

    /** PostgreSQL and the other targets take turns, so that even a short run has both. */
    private static List<Route> shuffledRoutes(Random random) {
        List<Route> postgres = new ArrayList<>();
        METHODS.forEach(method -> postgres.addAll(Route.into(Route.Target.POSTGRES, method)));
        List<Route> others = new ArrayList<>();
        Stream.of(Route.Target.values()).skip(1).forEach(target -> others.addAll(Route.into(target, null)));
        Collections.shuffle(postgres, random);
        Collections.shuffle(others, random);
        for (int i = 0; i < others.size(); i++) {
            postgres.add(2 * i + 1, others.get(i));
        }
        return postgres;
    }

    private static String describe(TypeSource source, Route route) {
        return source.getClass().getSimpleName() + " by " + route;
    }

    private void check(TypeSource source, Route route) throws IOException, SQLException {
        String name = "load" + ++loads;
        Manifest from = Manifest.from("unused")
                .named(name)
                .source("files: null, jdbc: {" + source.jdbc() + ", table: " + TypeSource.TABLE + "}");
        if (route.table() != Route.Table.NEW) {
            createTarget(source, route, from);
        }
        Manifest manifest = into(route, from).target("rejects: {maxRows: 100000}");
        Outcome outcome = run(route.sql() ? manifest.target("sql: SELECT * FROM source WHERE id > 0") : manifest);
        if (outcome.status().phase() == Phase.SUCCEEDED) {
            compare(source, route, rows(route), rejects(route));
        } else {
            faults.add(describe(source, route) + " failed: " + outcome.run().error());
        }
        dropTarget();
    }

    private void dropTarget() throws IOException {
        db.execute("DROP TABLE IF EXISTS t, _dbload_rejects, iceberg_tables, iceberg_namespace_properties");
        if (Files.exists(out())) {
            PathUtils.deleteDirectory(out());
        }
    }

    private Manifest into(Route route, Manifest source) {
        return route.method() != null ? by(route.method(), source) : into(kind(route), source);
    }

    private static StoreKind kind(Route route) {
        return StoreKind.valueOf(route.target().name());
    }

    /** The tables of other systems are made by a load of no rows. */
    private void createTarget(TypeSource source, Route route, Manifest from) {
        Function<Column, String> type = route.table() == Route.Table.TEXT ? column -> "text" : Column::postgres;
        String columns = source.columns.stream()
                .map(column -> column.name() + " " + type.apply(column))
                .collect(joining(", "));
        db.execute("CREATE TABLE t (id int, " + columns + ")");
        if (route.target() != Route.Target.POSTGRES) {
            Manifest empty = route.table() == Route.Table.TEXT
                    ? from.source("jdbc: {secret: db, table: t}")
                    : from.source("where: 1 = 0");
            load(into(route, empty).named("create" + loads));
        }
    }

    private void compare(
            TypeSource source, Route route, Map<Integer, Map<String, Object>> rows, Map<Integer, JsonNode> rejects) {
        for (Sample sample : source.samples) {
            String fault = judge(source, route, sample, rows.remove(sample.id()), rejects.get(sample.id()));
            if (fault != null) {
                faults.add("%n%s: %s %s %s"
                        .formatted(
                                describe(source, route),
                                sample.column().type(),
                                StringUtils.abbreviate(sample.given(), 80),
                                StringUtils.abbreviate(fault, 300)));
            }
        }
        assertThat(rows).as("rows that the source does not have").isEmpty();
    }

    /** Returns null if all is well. */
    private static @Nullable String judge(
            TypeSource source,
            Route route,
            Sample sample,
            @Nullable Map<String, Object> row,
            @Nullable JsonNode reject) {
        String column = sample.column().name();
        if (row == null && reject == null) {
            return "is lost";
        }
        if (reject != null) {
            if (row != null || source.mustArrive(sample, route)) {
                return "is a bad row: " + reject.get("reason");
            }
            // The server does not always say which column it has refused.
            boolean named = reject.path("column_name").asText().equals(column)
                    || (route.target() == Route.Target.POSTGRES
                            && reject.path("column_name").isNull());
            return named ? null : "is a bad row under another name: " + reject;
        }
        Object arrived = row == null ? null : row.get(column);
        if (row == null || arrived == null || !row.keySet().equals(Set.of(column))) {
            return "arrived as the row " + row;
        }
        try {
            return source.isSame(sample, arrived, route) ? null : "arrived as " + arrived;
        } catch (SQLException | IllegalArgumentException e) {
            return "arrived as " + arrived + ", which is no such value: " + e.getMessage();
        }
    }

    private Map<Integer, Map<String, Object>> rows(Route route) throws SQLException {
        if (route.target() == Route.Target.POSTGRES || route.target() == Route.Target.SQLITE) {
            boolean postgres = route.target() == Route.Target.POSTGRES;
            try (Connection connection =
                    postgres ? db.connect() : DriverManager.getConnection("jdbc:sqlite:" + out().resolve("t.sqlite"))) {
                return Arrivals.of(connection, "SELECT * FROM t", postgres);
            }
        }
        return TestData.withSpark(spark -> {
            spark.conf().set("spark.sql.datetime.java8API.enabled", true);
            return Arrivals.of(table(spark, kind(route), out()).collectAsList());
        });
    }

    /** By the ids in their inputs. */
    private Map<Integer, JsonNode> rejects(Route route) throws IOException {
        List<String> records = new ArrayList<>();
        if (route.target() == Route.Target.POSTGRES) {
            records.addAll(db.rows("SELECT to_json(r) FROM _dbload_rejects r"));
        } else if (route.target() == Route.Target.SQLITE) {
            records.addAll(
                    sqlite(
                            out().resolve("t.sqlite"),
                            "SELECT json_object('column_name', column_name, 'reason', reason, 'input', input) FROM _dbload_rejects"));
        } else {
            for (Path file : filesEndingWith(out(), ".jsonl")) {
                records.addAll(Files.readAllLines(file));
            }
        }
        Map<Integer, JsonNode> rejects = new HashMap<>();
        for (String text : records) {
            JsonNode reject = Json.read(text, JsonNode.class);
            rejects.put(
                    Integer.valueOf(reject.get("input").asText().replaceFirst("(?s)\\{\"id\":\"?(\\d+).*", "$1")),
                    reject);
        }
        return rejects;
    }
}
