package io.dbload.job.app.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import io.dbload.api.status.Phase;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.ManualPage;
import io.dbload.job.testing.S3Server;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.TestData;
import io.dbload.job.testing.Unchecked;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Runs each manifest of docs/recipes.md as it is printed, but for the address of S3. MariaDB stands in for MySQL. */
@Tag("slow")
class RecipesTest extends LoadTest {
    private static final String CSV = "id,total\n1,9.90\n2,5.00\n";

    private Database shop;

    @Override
    protected EmbeddedPostgres server() {
        return Servers.postgis();
    }

    @BeforeEach
    void createSecrets() {
        shop = new Database(server());
        secrets.putAll(Map.of("warehouse", secret, "shop", Map.of("uri", shop.uri()), "lake-keys", S3Server.SECRET));
    }

    private static Manifest recipe(String heading) {
        String yaml = ManualPage.of("docs/recipes.md")
                .from(heading)
                .firstBlock("yaml")
                .replace(
                        "secret: lake-keys",
                        "secret: lake-keys, endpoint: '" + Servers.s3().endpoint() + "'");
        return new Manifest((ObjectNode) Unchecked.get(() -> new YAMLMapper().readTree(yaml)));
    }

    private void useMariaDb(String database, String sql) throws SQLException {
        Servers.mariaDb().execute("CREATE DATABASE %1$s; USE %1$s; %2$s".formatted(database, sql));
        secrets.put("shop-mysql", Map.of("uri", Servers.mariaDb().uri("reader", database)));
    }

    @Test
    void aDailyDrop() {
        file("drop/a.csv", CSV);
        file("drop/_SUCCESS", "");
        Servers.s3().upload(folder.resolve("drop"), "drops/2026-06-01");
        load(recipe("A daily drop in S3"), "--tick", "2026-06-01T02:00:00Z");
        assertThat(db.rows("TABLE orders ORDER BY id")).containsExactly("1|9.90", "2|5.00");
    }

    @Test
    void anUpsert() throws SQLException {
        useMariaDb(
                "copy_upsert",
                "CREATE TABLE customers (id int PRIMARY KEY, name text, updated_at datetime); INSERT INTO customers VALUES (1, 'Ada', '2026-01-01'), (2, 'Bo', '2026-01-02')");
        load(recipe("An upsert from MySQL"));
        Servers.mariaDb()
                .execute("UPDATE copy_upsert.customers SET name = 'Eve', updated_at = '2026-01-03' WHERE id = 1");
        load(recipe("An upsert from MySQL"));
        assertThat(db.rows("SELECT name FROM customers ORDER BY id")).containsExactly("Eve", "Bo");
    }

    @Test
    void shapes() {
        db.execute("CREATE EXTENSION postgis");
        file("maps/districts.geojson", """
                {"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {"name": "North"},
                  "geometry": {"type": "Polygon", "coordinates": [[[0, 0], [0, 1], [1, 1], [0, 0]]]}}]}""");
        Servers.s3().upload(folder.resolve("maps"), "maps");
        load(recipe("Shapes into PostGIS"));
        load(recipe("Shapes into PostGIS"));
        assertThat(db.one("SELECT name, ST_AsEWKT(geometry) FROM districts"))
                .isEqualTo("North|SRID=4326;MULTIPOLYGON(((0 0,0 1,1 1,0 0)))");
        assertThat(db.rows("SELECT indexname FROM pg_indexes WHERE tablename = 'districts'"))
                .containsExactly("districts_geometry");
    }

    @Test
    void aSqliteFile() throws SQLException {
        shop.execute(
                "CREATE TABLE products (id int, name text, price int, on_sale boolean); INSERT INTO products VALUES (1, 'Kettle', 25, true), (2, 'Whisk', 4, false)");
        load(recipe("A SQLite file to publish"));
        run(recipe("A SQLite file to publish")).assertIs(Phase.SKIPPED);

        Path file = Servers.s3().download("public", folder.resolve("download")).resolve("catalog.db");
        try (Connection sqlite = DriverManager.getConnection("jdbc:sqlite:" + file)) {
            assertThat(Database.rows(sqlite, "SELECT * FROM products")).containsExactly("1|Kettle|25");
        }
    }

    @Test
    void aRollup() {
        Servers.s3()
                .upload(
                        TestData.parquet(
                                folder.resolve("views"),
                                "SELECT timestamp_seconds(id * 43200) AS viewed_at, '/' AS page FROM range(3)"),
                        "page-views");
        Manifest rollup = recipe("A rollup into Iceberg");
        load(rollup);

        JsonNode table =
                ((ObjectNode) rollup.tree().at("/spec/targets/0/iceberg").deepCopy()).without("partitionBy");
        load(rollup.named("back").spec("sources: [{iceberg: " + table + "}]").into("postgres: {secret: db, table: t}"));
        assertThat(db.rows("TABLE t ORDER BY day")).containsExactly("1970-01-01|/|2", "1970-01-02|/|1");
    }

    @Test
    void aMigration() throws SQLException {
        useMariaDb(
                "copy_migration",
                "CREATE TABLE a (id int PRIMARY KEY); CREATE TABLE b (a int, FOREIGN KEY (a) REFERENCES a (id)); INSERT INTO a VALUES (1); INSERT INTO b VALUES (1)");
        load(recipe("A migration"));
        assertThat(db.one("SELECT * FROM shop.a, shop.b")).isEqualTo("1|1");
        assertThat(db.one("SELECT confrelid::regclass FROM pg_constraint WHERE conrelid = 'shop.b'::regclass"))
                .isEqualTo("shop.a");
    }

    @Test
    void aMirror() {
        shop.execute("CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1)");
        Manifest mirror = recipe("A mirror");
        Process process = spawn(mirror, "first");
        try {
            await().atMost(Duration.ofSeconds(90)).until(() -> db.has("mirror.t"));
            shop.execute("INSERT INTO t VALUES (2)");
            await().atMost(Duration.ofSeconds(60)).untilAsserted(() -> db.assertIdsOnce("mirror.t", 2));
        } finally {
            process.destroy();
            process.onExit().join();
        }
        assertThat(cli("cleanup", save(mirror).toString()).exitCode()).isZero();
    }
}
