package io.dbload.job.database;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.SchemaDump;
import io.dbload.job.testing.Servers;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PostgresCopyTest extends DatabaseCopyTest {
    private static final String SHOP = """
            CREATE SCHEMA "Sales Dept";
            CREATE TYPE mood AS ENUM ('sad', 'it''s ok', 'public.mood');
            COMMENT ON TYPE mood IS 'how it''s going';
            CREATE DOMAIN price AS numeric(8,2) DEFAULT 0 NOT NULL CONSTRAINT not_negative CHECK (VALUE >= 0);
            CREATE TYPE place AS (city text COLLATE "C", feel mood);
            CREATE TYPE span AS RANGE (SUBTYPE = float8, SUBTYPE_DIFF = float8mi);
            CREATE SEQUENCE invoice_no AS integer START 1000 INCREMENT 10;
            CREATE TABLE customers (
              id serial PRIMARY KEY, email varchar(80) COLLATE "C" NOT NULL UNIQUE, feel mood DEFAULT 'public.mood', feels mood[], home place, reach span,
              tags jsonb CHECK (tags ? 'a'), favourite bigint, invoice int DEFAULT nextval('invoice_no')) WITH (fillfactor = 80);
            CREATE TABLE "Sales Dept"."Order" (
              id bigint GENERATED ALWAYS AS IDENTITY (START 100 INCREMENT 5) PRIMARY KEY WITH (fillfactor = 90) , customer int NOT NULL REFERENCES customers ON DELETE CASCADE,
              total price, doubled numeric GENERATED ALWAYS AS (total * 2) STORED, "a""b" text DEFAULT 'x', invoice int DEFAULT nextval('invoice_no'),
              during int4range, EXCLUDE USING gist (during WITH &&));
            ALTER TABLE customers ADD CONSTRAINT likes FOREIGN KEY (favourite) REFERENCES "Sales Dept"."Order" ON DELETE SET NULL;
            COMMENT ON CONSTRAINT likes ON customers IS 'a cycle'; COMMENT ON TABLE customers IS 'people'; COMMENT ON COLUMN customers.email IS 'back\\slash';
            CREATE INDEX by_email ON customers (lower(email) DESC) INCLUDE (id) WHERE feel <> 'sad'; COMMENT ON INDEX by_email IS 'lookup';
            ALTER TABLE customers CLUSTER ON customers_pkey, ALTER email SET STATISTICS 500, ALTER tags SET STORAGE EXTERNAL, REPLICA IDENTITY FULL;
            CREATE TABLE events (id bigserial, day date NOT NULL, customer int REFERENCES customers, n int CHECK (n > 0), PRIMARY KEY (id, day)) PARTITION BY RANGE (day);
            CREATE TABLE events_2023 PARTITION OF events FOR VALUES FROM ('2023-01-01') TO ('2024-01-01') PARTITION BY HASH (id);
            CREATE TABLE events_2023_a PARTITION OF events_2023 FOR VALUES WITH (MODULUS 1, REMAINDER 0);
            CREATE TABLE "Sales Dept".other_events PARTITION OF events DEFAULT;
            CREATE INDEX ON events (customer); CREATE INDEX own ON events_2023_a (n);
            CREATE TABLE notes (event bigint, day date, n int, FOREIGN KEY (event, day) REFERENCES events DEFERRABLE INITIALLY DEFERRED);

            INSERT INTO customers (email, feels, home, reach, tags) VALUES ('a@x', '{sad}', ('Oslo', 'sad'), '[1,2)', '{"a": 1}'), ('b@x', NULL, NULL, NULL, NULL), ('gone', NULL, NULL, NULL, NULL);
            DELETE FROM customers WHERE email = 'gone';
            INSERT INTO "Sales Dept"."Order" (customer, total) VALUES (1, 9.5), (2, 3);
            UPDATE customers SET favourite = 105 WHERE id = 1;
            INSERT INTO events (day, customer, n) VALUES ('2023-05-01', 1, 1), ('2025-05-01', 1, 2);
            INSERT INTO notes VALUES (1, '2023-05-01', -1);
            SET CONSTRAINTS ALL IMMEDIATE; ALTER TABLE notes ADD CONSTRAINT positive CHECK (n > 0) NOT VALID""";

    private static final String APPLICATION = """
            INSERT INTO customers (email) VALUES ('new@x');
            INSERT INTO "Sales Dept"."Order" (customer) VALUES (1);
            INSERT INTO events (day) VALUES ('2023-06-01');
            DELETE FROM customers WHERE id = 2""";

    @Test
    void theCopyHasTheSchemaAndTheRowsAndTheApplicationGoesOnInIt() {
        source.execute(SHOP);

        Outcome outcome = load(everything());

        assertThat(SchemaDump.of(db)).isEqualTo(SchemaDump.of(source));
        assertThat(contents(db)).isEqualTo(contents(source));
        assertThat(outcome.run().warnings()).isNull();
        assertThat(outcome.run().message()).isEqualTo("Loaded 7 rows into 4 tables (${schema}.${table}) by copy.");
        assertThat(outcome.err()).contains("Sent public.customers in", "(4 of 4)");
        assertVerifies(everything());

        source.execute(APPLICATION);
        db.execute(APPLICATION);
        assertThat(contents(db)).isEqualTo(contents(source));
    }

    @Test
    void aSecondRunReplacesTheRowsAroundACycleAndKeepsWhatWasAdded() {
        source.execute(SHOP);
        load(everything());
        db.execute(
                "CREATE VIEW emails AS SELECT email FROM customers; CREATE INDEX mine ON notes (n); GRANT SELECT ON customers TO PUBLIC");
        List<String> before = SchemaDump.of(db);
        source.execute(
                APPLICATION
                        + "; UPDATE customers SET favourite = 110 WHERE email = 'new@x'; UPDATE \"Sales Dept\".\"Order\" SET customer = 4");

        load(everything());

        assertThat(SchemaDump.of(db)).isEqualTo(before);
        assertThat(contents(db)).isEqualTo(contents(source));
        String next = "SELECT nextval('invoice_no'), nextval('customers_id_seq'), nextval('events_id_seq')";
        assertThat(db.one(next)).isEqualTo(source.one(next));
    }

    @Test
    void aLaterVersionIsCopiedToo() {
        Database later = new Database(Servers.postgres());
        later.execute(SHOP);
        secrets.put("shop", Map.of("uri", later.uri()));
        use(new Database(Servers.postgres()));

        assertThat(load(everything()).run().warnings()).isNull();

        assertThat(contents(db)).isEqualTo(contents(later));
        assertThat(
                        db.rows(
                                "SELECT conname FROM pg_constraint WHERE conname ~ '^_dbload' AND conrelid::regclass::text !~ '_dbload'"))
                .isEmpty();
        later.drop();
        db.drop();
    }

    @Test
    void typesAndSequencesFollowTheirTablesIntoAnotherSchema() {
        source.execute(SHOP);

        load(everything().postgres("table: 'Shop.old_${table}'"));
        db.execute("INSERT INTO shop.old_customers (email) VALUES ('new@x')");

        assertThat(db.one("SELECT id, feel, pg_typeof(feel), invoice FROM shop.old_customers WHERE email = 'new@x'"))
                .isEqualTo("4|public.mood|shop.mood|1050");
        assertThat(db.rows(
                        "SELECT count(*) FROM shop.\"old_Order\" UNION ALL SELECT count(*) FROM shop.old_other_events"))
                .containsExactly("2", "1");
        assertThat(db.rows("SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace"))
                .isEmpty();
    }

    @Test
    void typesOfOneNameStayApartAndOneThatDiffersIsListed() {
        source.execute("""
        CREATE SCHEMA a; CREATE SCHEMA b; CREATE TYPE a.state AS ENUM ('x'); CREATE TYPE b.state AS ENUM ('y'); CREATE TYPE a.size AS ENUM ('s', 'm');
        CREATE TABLE a.t (one a.state, other b.state, size a.size)""");
        db.execute("CREATE TYPE size AS ENUM ('s')");
        Manifest manifest = tables("include: ['*.*']");

        assertThat(omissions(manifest))
                .containsExactly(
                        "type a.size: public.size exists with other labels, and is used as it is (ALTER TYPE … ADD VALUE adds one).");
        load(manifest);

        assertThat(db.columns("t")).containsExactly("one a_state", "other b_state", "size size");
    }

    @Test
    void thePlanListsAllThatIsLeftOutAndWritesNothing() {
        source.execute("""
                CREATE FUNCTION twice(int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT $1 * 2';
                CREATE FUNCTION pass() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
                CREATE TABLE secrets (id int PRIMARY KEY);
                CREATE TABLE t (id int REFERENCES secrets, a int DEFAULT twice(1) CHECK (twice(a) > 0), b int GENERATED ALWAYS AS (twice(a)) STORED, s secrets);
                CREATE INDEX doubled ON t (twice(a)); CREATE TRIGGER passing BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION pass();
                CREATE VIEW v AS TABLE t; GRANT SELECT ON t TO PUBLIC; INSERT INTO t (s) VALUES (ROW(7))""");
        Manifest manifest = tables("include: ['*'], exclude: [secrets]");
        String noFunction = " of public.t: function public.twice(integer) does not exist.";

        assertThat(omissions(manifest))
                .containsExactly(
                        "check t_a_check" + noFunction,
                        "default a" + noFunction,
                        "foreign key t_id_fkey of public.t: public.secrets is not copied.",
                        "function public.pass().",
                        "function public.twice(integer).",
                        "generation b" + noFunction,
                        "grant public of public.t.",
                        "index doubled" + noFunction,
                        "trigger passing of public.t.",
                        "type s of public.t: the target has no type public.secrets, so the column is text.",
                        "view public.v.");
        assertThat(db.rows("SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace"))
                .isEmpty();

        assertThat(load(manifest).run().warnings())
                .singleElement()
                .asString()
                .contains("lacks 11 objects", "view: public.v");
        assertThat(db.rows("TABLE t")).containsExactly("NULL|2|4|(7)");
    }

    @Test
    void aMissingExtensionIsNamedAndMayThenBeInAnotherSchema() {
        source.execute("""
                CREATE EXTENSION citext; CREATE EXTENSION pg_trgm;
                CREATE TABLE t (name citext CHECK (name <> 'x'), note text); CREATE INDEX ON t USING gin (note gin_trgm_ops); INSERT INTO t VALUES ('Ann', 'a')""");

        assertThat(fail(ErrorCode.TARGET_REFUSED, everything()))
                .endsWith("Run there: CREATE EXTENSION citext; CREATE EXTENSION pg_trgm;");

        db.execute("CREATE SCHEMA ext; CREATE EXTENSION citext SCHEMA ext; CREATE EXTENSION pg_trgm SCHEMA ext");
        assertThat(load(everything()).run().warnings()).isNull();
        assertThat(db.columns("t")).containsExactly("name ext.citext", "note text");
        assertThatThrownBy(() -> db.execute("INSERT INTO t VALUES ('X')")).hasMessageContaining("t_name_check");
    }

    @Test
    void mistakesInTheSelectionFailBeforeAnyWrite() {
        source.execute("""
                CREATE SCHEMA other; CREATE TABLE t (id int); CREATE TABLE other.t (id int);
                CREATE TABLE p (id int) PARTITION BY LIST (id); CREATE TABLE p1 PARTITION OF p DEFAULT""");

        assertThat(fail(ErrorCode.SOURCE_NOT_FOUND, tables("include: [t, 'ordres*']")))
                .contains("ordres* matches no table", "other.t");
        assertThat(fail(ErrorCode.SOURCE_NOT_FOUND, tables("include: ['*'], exclude: [secrest]")))
                .contains("secrest matches no table");
        assertThat(fail(ErrorCode.INVALID_SPEC, tables("include: ['*.t']")))
                .contains("other.t and public.t would both be written to t");
        assertThat(fail(
                        ErrorCode.INVALID_SPEC,
                        tables("include: [t, p]")
                                .into("iceberg: {catalog: {type: glue}, table: 'd.${table}', location: 's3://b/one'}")))
                .contains("would both be written to s3://b/one");
        assertThat(
                        fail(
                                ErrorCode.INVALID_SPEC,
                                tables("include: ['*.t']")
                                        .into(
                                                "delta: {path: 'out/${schema}/${table}', register: {type: hive, url: 'thrift://localhost:1', table: 'd.${table}'}}")))
                .contains("would both be written to d.t");
        assertThat(fail(ErrorCode.INVALID_SPEC, tables("include: ['*'], exclude: [p1]")))
                .contains("whose rows are part of public.p");
        assertThat(fail(ErrorCode.INVALID_SPEC, tables("include: [t]").target("mode: upsert")))
                .contains("public.t has no primary key");
        assertThat(fail(ErrorCode.INVALID_SPEC, tables("include: [t]").target("overrides: [{table: p, mode: append}]")))
                .contains("override for p matches none");
        assertThat(fail(ErrorCode.INVALID_SPEC, everything().postgres("secret: shop")))
                .contains("is one of the source's own tables");
        assertThat(fail(
                        ErrorCode.INVALID_SPEC,
                        tables("include: [t]").target("sql: TABLE source").postgres("table: t")))
                .contains("has many tables");
        assertThat(fail(ErrorCode.INVALID_SPEC, csv("id\n1").postgres("table: '${table}'")))
                .contains("need a source with jdbc.tables");
        assertThat(db.rows("SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace"))
                .isEmpty();
    }

    @Test
    void eachTableHasItsOwnLedgerAndMayHaveItsOwnMode() {
        source.execute("""
                CREATE TABLE users (id int PRIMARY KEY, name text); CREATE TABLE log (id int, who int REFERENCES users); CREATE TABLE later (id int);
                INSERT INTO users VALUES (1, 'Ann'), (2, 'test'); INSERT INTO log VALUES (1, 1); INSERT INTO later VALUES (1)""");
        String modes =
                "mode: upsert, overrides: [{table: 'l*', mode: append, incremental: {column: id}}, {table: users, filter: \"name <> 'test'\"}]";
        load(tables("include: [users, log]").target(modes), "--run-id", "1");
        source.execute("UPDATE users SET name = 'Anne' WHERE id = 1; INSERT INTO log VALUES (2, 1)");

        Manifest more = tables("include: ['*']").target(modes);
        assertThat(load(more, "--run-id", "1").target().tables()).isEqualTo(1);
        assertThat(db.rows("TABLE users")).containsExactly("1|Ann");

        load(more, "--run-id", "2");
        assertThat(db.rows("TABLE users")).containsExactly("1|Anne");
        db.assertIdsOnce("log", 2);
        db.assertIdsOnce("later", 1);
    }

    @Test
    void aBadRowInOneTableLeavesAllAsTheyWere() {
        source.execute(
                "CREATE TABLE a (id int); CREATE TABLE b (id int); CREATE TABLE c (id int); INSERT INTO a VALUES (1); INSERT INTO b VALUES (70000); INSERT INTO c VALUES (1)");
        db.execute("CREATE TABLE a (id int); CREATE TABLE b (id smallint); INSERT INTO a VALUES (9)");

        assertThat(fail(ErrorCode.BAD_ROW, everything()))
                .startsWith("public.b: ")
                .contains("70000");

        assertThat(db.rows("TABLE a")).containsExactly("9");
        assertThat(db.has("c")).isFalse();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "mode: upsert",
                "mode: overwrite, rejects: {maxRows: 5}",
                "mode: append, overrides: [{table: '*', incremental: {column: id}}]"
            })
    void tablesWithRowsTakeMoreAroundACycleAndPastConstraintsThatAreNotValid(String mode) {
        source.execute("""
        CREATE TABLE a (id int PRIMARY KEY, b int NOT NULL); CREATE TABLE b (id int PRIMARY KEY, a int NOT NULL REFERENCES a);
        CREATE TABLE old (id int PRIMARY KEY, a int, n int);
        INSERT INTO a VALUES (1, 1); INSERT INTO b VALUES (1, 1); INSERT INTO old VALUES (1, 99, -1), (2, 98, -2);
        ALTER TABLE a ADD FOREIGN KEY (b) REFERENCES b;
        ALTER TABLE old ADD CHECK (n > 0) NOT VALID, ADD FOREIGN KEY (a) REFERENCES a NOT VALID""");
        load(
                everything()
                        .target(mode)
                        .target("overrides: [{table: '*'%s}, {table: old, filter: id = 1}]"
                                .formatted(mode.contains("append") ? ", incremental: {column: id}" : "")),
                "--run-id",
                "1");
        source.execute("WITH a AS (INSERT INTO a VALUES (2, 2)) INSERT INTO b VALUES (2, 2)");

        assertThat(load(everything().target(mode), "--run-id", "2").run().rowsRejected())
                .isZero();

        assertThat(contents(db)).isEqualTo(contents(source));
        assertThat(SchemaDump.of(db)).isEqualTo(SchemaDump.of(source));
    }

    @Test
    void aKeyThatOnlyTheTargetHasAppliesToNewRowsThoughItIsNotValid() {
        source.execute(
                "CREATE TABLE a (id int PRIMARY KEY); CREATE TABLE b (a int); INSERT INTO a VALUES (1); INSERT INTO b VALUES (1)");
        load(everything());
        db.execute("ALTER TABLE b ADD CONSTRAINT mine FOREIGN KEY (a) REFERENCES a NOT VALID");
        List<String> before = SchemaDump.of(db);
        load(everything());
        assertThat(SchemaDump.of(db)).isEqualTo(before);

        source.execute("INSERT INTO b VALUES (2)");
        Outcome outcome = run(everything());

        assertThat(outcome.assertFailed(ErrorCode.BAD_ROW)).contains("mine");
        assertThat(outcome.run().error().table()).isEqualTo("public.b");
        assertThat(db.rows("TABLE b")).containsExactly("1");
    }

    @Test
    void namesOfObjectsKeepTheirTypesIfTheCopyHasThoseObjects() {
        source.execute("""
        CREATE TABLE z (id serial); CREATE VIEW v AS SELECT 1;
        CREATE TABLE a (one regclass PRIMARY KEY, many regclass[], missing regclass); INSERT INTO a VALUES ('z', '{z_id_seq,a}', 'v')""");

        assertThat(load(everything()).err())
                .contains("type missing of public.a: relation \"v\" does not exist, so the column is text");
        load(everything());

        assertThat(db.columns("a")).containsExactly("one regclass", "many regclass[]", "missing text");
        assertThat(contents(db)).isEqualTo(contents(source));
    }

    @Test
    void rareFeaturesAreListedToo() {
        source.execute("""
        CREATE SCHEMA s; GRANT USAGE ON SCHEMA s TO PUBLIC; CREATE TABLE s.bare ();
        CREATE TYPE s.pair AS (a int, b text); CREATE TABLE s.t OF s.pair;
        CREATE INDEX sums ON s.t ((a + 1)); ALTER INDEX s.sums ALTER 1 SET STATISTICS 500;
        ALTER DEFAULT PRIVILEGES IN SCHEMA s GRANT SELECT ON TABLES TO PUBLIC; SELECT lo_create(0)""");

        assertThat(omissions(everything()))
                .containsExactly(
                        "grant by default in schema s.",
                        "grant on schema s.",
                        "large objects of the database.",
                        "setting sums of s.t: the index gets the default tablespace and statistics targets.",
                        "table type \"s.pair\" of s.t: the table gets the type's columns.",
                        "table without columns s.bare.");
        assertThat(load(everything()).target().tables()).isEqualTo(1);
    }

    @Test
    void aPartitionThatIsNamedIsCopiedWithoutItsExcludedParent() {
        source.execute("""
        CREATE TABLE t (id int); CREATE TABLE p (id int) PARTITION BY LIST (id);
        CREATE TABLE p1 PARTITION OF p FOR VALUES IN (1); CREATE TABLE p2 PARTITION OF p DEFAULT; INSERT INTO p VALUES (1), (2)""");

        assertThat(load(tables("include: ['*', p1], exclude: [p]")).target().tables())
                .isEqualTo(2);

        assertThat(db.rows("TABLE p1")).containsExactly("1");
    }

    @Test
    void aGeneratedColumnKeepsItsValuesWhenItsInputGetsAnotherType() {
        source.execute(
                "CREATE TABLE t (n int, half numeric GENERATED ALWAYS AS (n / 2) STORED, next numeric GENERATED ALWAYS AS (n + 1) STORED); INSERT INTO t VALUES (3)");

        assertThat(load(everything().postgres("columnTypes: {n: numeric}")).err())
                .contains("generation half of public.t: the target computes other values");

        db.execute("INSERT INTO t VALUES (7)");
        assertThat(db.rows("TABLE t ORDER BY n")).containsExactly("3|1|4", "7|NULL|8");
    }

    @ParameterizedTest
    @ValueSource(strings = {"overwrite", "upsert"})
    void aLaterRunStoresNoOtherGeneratedValueThanTheSourceHas(String mode) {
        source.execute(
                "CREATE TABLE t (id int PRIMARY KEY, doc jsonb, has bool GENERATED ALWAYS AS (doc ? 'a?') STORED); INSERT INTO t VALUES (1, '[\"a?\"]')");
        Manifest manifest = everything().target("mode: " + mode);
        load(manifest);
        source.execute("INSERT INTO t VALUES (2, '[]')");
        load(manifest);

        source.execute("ALTER TABLE t ALTER has DROP EXPRESSION; UPDATE t SET has = true");
        String advice = "ALTER TABLE public.t ALTER \"has\" DROP EXPRESSION";
        assertThat(fail(ErrorCode.BAD_ROW, manifest)).contains("column \"has\"", advice);

        db.execute(advice);
        load(manifest);
        assertThat(contents(db)).isEqualTo(contents(source));
    }

    @Test
    void whatALaterRunOrAPlainRoleCannotCopyIsListed() {
        source.execute("""
        CREATE TYPE mood AS ENUM ('ok'); CREATE DOMAIN small AS int; CREATE TYPE pair AS (a int); COMMENT ON COLUMN pair.a IS 'first';
        CREATE TABLE t (id serial, feel mood, n small, p pair); INSERT INTO t (n) VALUES (50);
        ALTER DOMAIN small ADD CONSTRAINT below CHECK (VALUE < 9) NOT VALID""");
        secrets.put("shop", Map.of("uri", source.createRole()));
        source.execute("GRANT SELECT ON t TO $role");
        assertThat(load(everything()).err())
                .contains(
                        "value of sequence public.t_id_seq: the source's role needs SELECT on it",
                        "it would apply to the old rows too",
                        "comment on a part of public.pair");

        source.execute("ALTER TYPE mood ADD VALUE 'new'; ALTER TABLE t ADD k int NOT NULL DEFAULT 1");

        assertThat(load(everything().target("schemaPolicy: evolve")).err())
                .contains("public.mood exists with other labels", "definition k of public.t");
        assertThat(contents(db)).isEqualTo(contents(source));
    }

    @Test
    void theRowsOfAnHeirAreCopiedOnce() {
        source.execute(
                "CREATE TABLE a (id int); CREATE TABLE b (n int) INHERITS (a); INSERT INTO a VALUES (1); INSERT INTO b VALUES (2, 2)");

        assertThat(load(everything()).run().warnings())
                .singleElement()
                .asString()
                .contains("inheritance: a of public.b");

        assertThat(contents(db)).isEqualTo(contents(source));
    }

    @Test
    void withoutTheSchemaATableGetsOnlyItsColumnsAndItsKey() {
        source.execute("CREATE TABLE t (id serial PRIMARY KEY, n int DEFAULT 5 UNIQUE); INSERT INTO t DEFAULT VALUES");

        load(everything().target("copySchema: false").postgres("columnTypes: {t.n: bigint}"));

        assertThat(db.columns("t")).containsExactly("id integer", "n bigint");
        assertThat(
                        db.rows(
                                "SELECT conname FROM pg_constraint WHERE conrelid = 't'::regclass UNION ALL SELECT 'default' FROM pg_attrdef"))
                .containsExactly("t_pkey");
    }

    @Test
    void aTargetMayNameItsSourceOrViewInPlaceOfSql() {
        file("a.csv", "id\n1\n2");
        source.execute("CREATE TABLE t (id int); INSERT INTO t VALUES (1)");
        Manifest manifest = everything().spec("""
                sources: [{name: shop, jdbc: {secret: shop, tables: {include: [t]}}}, {name: a, files: {path: a.csv}}],
                targets: [{from: shop, postgres: {secret: db, table: '${table}'}}, {from: a, postgres: {secret: db, table: a}}]""");

        assertThat(load(manifest).run().targets())
                .extracting(TargetResult::name)
                .containsExactly("${table}", "a");
        load(Manifest.from("a.csv")
                .spec("views: [{name: first, sql: 'SELECT * FROM source WHERE id = 1'}]")
                .target("from: first")
                .postgres("table: v"));

        db.assertIdsOnce("t", 1);
        db.assertIdsOnce("a", 2);
        db.assertIdsOnce("v", 1);
    }
}
