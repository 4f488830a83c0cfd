package io.dbload.job.database;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.job.LoadTest;
import io.dbload.job.app.cli.EmbeddedPostgres;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** A test that copies the database of the Secret "shop". */
abstract class DatabaseCopyTest extends LoadTest {
    /** In PostgreSQL, on the target's server. */
    protected Database source;

    @Override
    protected EmbeddedPostgres server() {
        return Servers.postgis();
    }

    @BeforeEach
    void createSource() {
        source = new Database(server());
        secrets.put("shop", Map.of("uri", source.uri()));
    }

    @AfterEach
    void dropSource() {
        source.drop();
    }

    /** Overwrites all tables, under their own schemas and names. */
    protected static Manifest everything() {
        return tables("include: ['*.*']").postgres("table: '${schema}.${table}'");
    }

    /** Overwrites tables in the target's default schema. */
    protected static Manifest tables(String patterns) {
        return Manifest.from("none")
                .spec("sources: [{jdbc: {secret: shop, tables: {" + patterns + "}}}]")
                .target("mode: overwrite")
                .postgres("table: '${table}'");
    }

    protected Outcome verify(Manifest manifest) {
        return cli("verify", save(manifest).toString());
    }

    protected void assertVerifies(Manifest manifest) {
        Outcome outcome = verify(manifest);
        assertThat(outcome.exitCode()).as(outcome.out() + outcome.err()).isZero();
    }

    /** Returns what the plan lists as not copied. */
    protected List<String> omissions(Manifest manifest) {
        Outcome plan = cli("plan", save(manifest).toString());
        assertThat(plan.exitCode()).as(plan.err()).isZero();
        return plan.out()
                .lines()
                .filter(line -> line.startsWith("  - Not copied: "))
                .map(line -> line.substring("  - Not copied: ".length()))
                .toList();
    }

    /** Returns each table's name with a digest of its rows, as the server prints them. */
    protected static List<String> contents(Database database) {
        return database.rows("""
                SELECT oid::regclass || ' ' || query_to_xml(format('SELECT count(*), md5(string_agg(t::text, '','' ORDER BY t::text)) FROM ONLY %s t', oid::regclass), false, true, '')
                FROM pg_class WHERE relkind = 'r' AND relname !~ '^_dbload_' AND relnamespace::regnamespace::text !~ '^(pg_|information_schema)' ORDER BY 1""");
    }
}
