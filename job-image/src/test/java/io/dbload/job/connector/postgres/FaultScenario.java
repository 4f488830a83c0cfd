package io.dbload.job.connector.postgres;

import static java.util.stream.Collectors.joining;

import java.util.List;

/**
 * A load that the fault run breaks. No table that is appended to has a key, which would hide a doubled row behind an
 * error.
 *
 * @param before SQL that makes each table $ in PostgreSQL
 * @param after a query for the rows that each table is to have
 * @param tables those in PostgreSQL, which publish together
 * @param journalMode that of a SQLite file which gets the rows too; empty if there is none
 * @param incremental whether an earlier run has loaded a part of the source, and remembers it by fingerprints
 */
record FaultScenario(
        String target,
        String postgres,
        String before,
        String after,
        List<String> tables,
        String journalMode,
        boolean incremental) {
    static final int FILES = 4;
    static final int ROWS_IN_A_FILE = 500;

    private static final String NEW = "SELECT id, 'row ' || id AS name FROM generate_series(1, 2000) id";
    private static final String APART = "SELECT id, 'old' AS name FROM generate_series(3001, 3100) id";
    private static final String BOTH = NEW + " UNION ALL " + APART;
    private static final String TABLE = "CREATE TABLE $ (id int, name text); INSERT INTO $ " + APART;
    private static final String OVERLAPPING = TABLE + " UNION ALL SELECT id, 'old' FROM generate_series(1901, 2000) id";

    /** The same rows as {@link #TABLE}. */
    static final String SQLITE_TABLE = """
            CREATE TABLE t (id INTEGER, name TEXT); CREATE INDEX by_id ON t (id);
            WITH RECURSIVE ids(id) AS (SELECT 3001 UNION ALL SELECT id + 1 FROM ids WHERE id < 3100)
            INSERT INTO t SELECT id, 'old' FROM ids""";

    static final List<FaultScenario> ALL = List.of(
            of("mode: append", "", TABLE, BOTH).besideSqlite("delete"),
            of("mode: append", "", TABLE, BOTH),
            of("mode: append", "method: async", TABLE, BOTH).afterAnEarlierRun(),
            of("mode: append", "atomic: false, method: copy", TABLE, BOTH),
            of("mode: overwrite", "method: copy", OVERLAPPING + "; CREATE INDEX ON $ (id)", NEW),
            of("mode: overwrite", "", OVERLAPPING + "; CREATE VIEW v AS TABLE $", NEW),
            of(
                    "mode: overwrite",
                    "",
                    OVERLAPPING + "; ALTER TABLE $ ADD PRIMARY KEY (id); CREATE TABLE child (id int REFERENCES $)",
                    NEW),
            of("mode: replaceWhere, where: id < 3000", "", OVERLAPPING, BOTH),
            of("mode: upsert, key: [id]", "", OVERLAPPING, BOTH),
            of("mode: ignore", "", "SELECT 1", NEW),
            of("mode: errorIfExists", "", "SELECT 1", NEW),
            of("mode: append", "method: copy", TABLE, BOTH).intoTwoTables(),
            of("mode: overwrite", "", OVERLAPPING, NEW).intoTwoTables().besideSqlite("wal"),
            of("mode: append", "", TABLE, BOTH).afterAnEarlierRun().besideSqlite("wal"));

    boolean atomic() {
        return !postgres.contains("atomic: false");
    }

    boolean hasSqlite() {
        return !journalMode.isEmpty();
    }

    String setUp() {
        return tables.stream().map(table -> before.replace("$", table)).collect(joining("; "));
    }

    private static FaultScenario of(String target, String postgres, String before, String after) {
        return new FaultScenario(target, postgres, before, after, List.of("t"), "", false);
    }

    private FaultScenario intoTwoTables() {
        return new FaultScenario(target, postgres, before, after, List.of("t", "u"), journalMode, incremental);
    }

    private FaultScenario besideSqlite(String mode) {
        return new FaultScenario(target, postgres, before, after, tables, mode, incremental);
    }

    private FaultScenario afterAnEarlierRun() {
        return new FaultScenario(target, postgres, before, after, tables, journalMode, true);
    }
}
