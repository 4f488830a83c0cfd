package io.dbload.job.connector.sqlite;

import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.job.connector.base.ChunkedInput;
import io.dbload.job.connector.base.JsonLedger;
import io.dbload.job.connector.base.RejectRecord;
import java.sql.SQLException;
import java.util.List;

/** Stores the ledger and the rejected rows in tables of the SQLite file. These tables are a stored format. */
record FileLedger(SqliteDb db, Job job, String table) {
    private static final String LEDGER = "_dbload_ledger";

    JsonLedger read() throws SQLException {
        if (!db.has(LEDGER)) {
            return JsonLedger.EMPTY;
        }
        if (db.list(
                        "SELECT 1 FROM _dbload_ledger WHERE load = ? AND table_name = ?",
                        row -> true,
                        JsonLedger.key(job),
                        table)
                .isEmpty()) {
            return JsonLedger.EMPTY;
        }
        JsonLedger ledger = ledgerOf(JsonLedger.key(job));
        return new TableMarker(db, table).tableWasDropped() ? ledger.afterDrop() : ledger;
    }

    /**
     * Records a drop in the ledger of every load of the table. It must be called before rows are written, because they
     * would hide the drop.
     */
    void recordIfDropped() throws SQLException {
        if (db.has(LEDGER) && new TableMarker(db, table).tableWasDropped()) {
            for (String load :
                    db.list("SELECT load FROM _dbload_ledger WHERE table_name = ?", row -> row.getString(1), table)) {
                put(load, ledgerOf(load).afterDrop());
            }
        }
    }

    void write(JsonLedger ledger) throws SQLException {
        db.execute("""
                CREATE TABLE IF NOT EXISTS _dbload_ledger (
                  load TEXT NOT NULL, table_name TEXT NOT NULL COLLATE NOCASE, journal TEXT NOT NULL,
                  PRIMARY KEY (load, table_name))""");
        new TableMarker(db, table).set();
        put(JsonLedger.key(job), ledger);
    }

    void writeRejects(List<RejectRecord> rejects) throws SQLException {
        if (rejects.isEmpty()) {
            return;
        }
        db.execute("""
                CREATE TABLE IF NOT EXISTS _dbload_rejects (
                  id INTEGER PRIMARY KEY, rejected_at TEXT, namespace TEXT, load_name TEXT, table_name TEXT, run_id TEXT,
                  source_file TEXT, source_position INTEGER, column_name TEXT, reason TEXT, input TEXT)""");
        for (RejectRecord reject : rejects) {
            db.execute(
                    "INSERT INTO _dbload_rejects VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                    reject.rejectedAt(),
                    reject.namespace(),
                    reject.loadName(),
                    reject.tableName(),
                    reject.runId(),
                    reject.sourceFile(),
                    reject.sourcePosition(),
                    reject.columnName(),
                    reject.reason(),
                    reject.input());
        }
    }

    private void put(String load, JsonLedger ledger) throws SQLException {
        db.execute("INSERT OR REPLACE INTO _dbload_ledger VALUES (?, ?, ?)", load, table, Json.write(ledger));
    }

    /** Reads a ledger in chunks, because one of format 1 may be larger than the heap. */
    private JsonLedger ledgerOf(String load) throws SQLException {
        String chunks = """
                WITH RECURSIVE starts(at, id) AS (
                  SELECT 1, rowid FROM _dbload_ledger WHERE load = ? AND table_name = ?
                  UNION ALL SELECT at + 8000000, id FROM starts JOIN _dbload_ledger l ON l.rowid = id
                  WHERE at + 8000000 <= length(journal))
                SELECT substr(journal, at, 8000000) FROM starts CROSS JOIN _dbload_ledger l ON l.rowid = id""";
        return JsonLedger.parse(ChunkedInput.read(db.connection(), chunks, load, table), table);
    }
}
