package io.dbload.job.connector.postgres.ledger;

import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Publish;
import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.base.ChunkedInput;
import io.dbload.job.connector.postgres.catalog.TableDefinition;
import io.dbload.job.connector.postgres.catalog.TableName;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.connect.Sql;
import io.dbload.job.spi.LedgerErrors;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Reject;
import io.dbload.job.spi.Shutdown;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.util.Causes;
import io.dbload.planner.Hashes;
import io.dbload.planner.RunIdentity;
import io.dbload.planner.RunToken;
import io.dbload.planner.Verdict;
import java.io.IOException;
import java.io.InputStream;
import java.io.Serializable;
import java.sql.SQLException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The record that a database keeps of one load into one table. Its tables are a stored format, which docs/guarantees.md
 * describes.
 *
 * @param schema the control schema
 */
public record Ledger(String schema, String namespace, String load, TableName table) implements Serializable {
    static final String LEDGER = "_dbload_ledger";
    static final String RUNS = "_dbload_runs";

    private static final String KEY = "namespace = ? AND load_name = ? AND table_schema = ? AND table_name = ?";
    private static final int MAX_TICKS = 1000;
    private static final int MAX_BATCHES = 20;
    private static final long CREATION_LOCK = 0x64626c6f6164L;

    /**
     * The format version of the control tables. A release that changes it records that in the comment on
     * {@code _dbload_ledger}.
     */
    private static final int FORMAT = 1;

    /**
     * The attempt that holds a load's epoch. The column {@code run_id} has the run's id, followed by an at sign and its
     * start time. A separate column could be added only by the table's owner, and would stop the table's logical
     * replication subscribers.
     */
    public record Holder(long epoch, String runId, @Nullable String startedAt, int attempt) {
        void refuseIfLaterThan(Job job) {
            if (runId.equals(job.runId()) ? attempt > job.attempt() : job.supersededBy(startedAt, Instant.now())) {
                throw LedgerErrors.superseded();
            }
        }
    }

    public TableName ledger() {
        return new TableName(schema, LEDGER);
    }

    public TableName runs() {
        return new TableName(schema, RUNS);
    }

    public TableName parts() {
        return new TableName(schema, "_dbload_parts");
    }

    public TableName rejects() {
        return new TableName(schema, "_dbload_rejects");
    }

    public TableName state() {
        return new TableName(schema, "_dbload_state");
    }

    /** Fails if a later release has changed the control tables. */
    public void checkFormat(Session db) throws SQLException {
        if (db.queryBoolean("""
                SELECT substring(obj_description(c.oid, 'pg_class') FROM '^dbload format ([0-9]{1,9})')::int > ?
                FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = ? AND relname = ?""", FORMAT, schema, LEDGER)) {
            throw LedgerErrors.laterFormat();
        }
    }

    /**
     * Returns the prefix for the names of this load's staging tables. It is a hash, because the table's own name may
     * already be 63 bytes long.
     */
    public String prefix() {
        return Reject.OWN_PREFIX
                + Hashes.of(List.of(schema, namespace, load, table.schema(), table.name()))
                        .substring(0, 16);
    }

    /**
     * Creates a control table unless it exists. IF NOT EXISTS is not used, because it is prone to races and needs the
     * CREATE privilege.
     */
    public static void createIfMissing(Session db, TableName table, String columns) throws SQLException {
        if (table.exists(db)) {
            return;
        }
        lockForCreation(db);
        createSchemaIfMissing(db, table.schema());
        if (!table.exists(db)) {
            db.execute("CREATE TABLE " + table.sql() + " (" + columns + ")");
            TableDefinition.exempt(db, table);
            ControlTableOwner.hideFromPublicApi(db, table);
            for (String publication : db.texts(
                    "SELECT pubname FROM pg_publication_tables WHERE schemaname = ? AND tablename = ?",
                    table.schema(),
                    table.name())) {
                LoggerFactory.getLogger(Ledger.class)
                        .warn(
                                "The publication {} includes the new table {}. Its subscribers stop until they have that table too.",
                                publication,
                                table);
            }
        }
    }

    static void lockForCreation(Session db) throws SQLException {
        db.text("SELECT pg_advisory_xact_lock(?)", CREATION_LOCK);
    }

    /** Creates a schema unless it exists, and returns whether it was created. */
    public static boolean createSchemaIfMissing(Session db, String schema) throws SQLException {
        String exists = "SELECT true FROM pg_namespace WHERE nspname = ?";
        if (!db.queryBoolean(exists, schema)) {
            lockForCreation(db);
            if (!db.queryBoolean(exists, schema)) {
                db.execute("CREATE SCHEMA " + Sql.quote(schema));
                return true;
            }
        }
        return false;
    }

    /**
     * Creates the control tables. Each has a primary key, without which a publication FOR ALL TABLES would make its
     * updates fail.
     */
    public void create(Session db) throws SQLException {
        boolean first = !runs().exists(db);
        if (first && createSchemaIfMissing(db, schema)) {
            ControlTableOwner.shareNewSchema(db, this);
        }
        createIfMissing(db, ledger(), """
                namespace text, load_name text, table_schema text, table_name text,
                epoch bigint NOT NULL, run_id text NOT NULL, attempt integer NOT NULL,
                staging_prefix text NOT NULL, lease_until timestamptz,
                PRIMARY KEY (namespace, load_name, table_schema, table_name)""");
        createIfMissing(db, runs(), """
                namespace text, load_name text, table_schema text, table_name text, epoch bigint,
                run_id text NOT NULL, token text, tick timestamptz, rows_hash text NOT NULL, sources_hash text NOT NULL,
                relation regclass NOT NULL, method text NOT NULL, publish text NOT NULL,
                rows_written bigint NOT NULL, rows_rejected bigint NOT NULL, published_at timestamptz NOT NULL, memory jsonb,
                PRIMARY KEY (namespace, load_name, table_schema, table_name, epoch)""");
        if (first) {
            ControlTableOwner.share(db, this);
        }
    }

    /**
     * Returns the published runs, oldest first, including those that wrote the table before it was renamed. A view or
     * foreign table that was recreated does not count as dropped, because it has lost no rows.
     *
     * <p>There may be millions of runs that differ only in id and token. Of those, only the last one and the ones that
     * the given run repeats are returned.
     */
    public List<Verdict.Past> history(Session db, RunIdentity run) throws SQLException {
        if (!runs().exists(db)) {
            return List.of();
        }
        return db.list(
                """
                SELECT run_id, token, rows_hash, sources_hash, dropped, tick FROM (
                  SELECT *, row_number() OVER (PARTITION BY rows_hash, sources_hash, tick, dropped ORDER BY own DESC, epoch DESC) AS age
                  FROM (
                    SELECT run_id, token, rows_hash, sources_hash, tick, epoch, NOT EXISTS (
                        SELECT FROM pg_class WHERE oid = to_regclass(?) AND (oid = relation OR relkind IN ('v', 'f'))) AS dropped,
                      table_schema = ? AND table_name = ? AS own
                    FROM %s WHERE (%s) OR (namespace = ? AND load_name = ? AND relation = to_regclass(?))) runs) aged
                WHERE age = 1 OR run_id = ? OR ?::text IN (token, split_part(token, '%s', 1))
                ORDER BY own, epoch""".formatted(runs().sql(), KEY, RunToken.MANUAL_INFIX),
                row -> new Verdict.Past(
                        new RunIdentity(
                                row.getString(1),
                                row.getString(2),
                                row.getObject(6) == null
                                        ? null
                                        : row.getObject(6, OffsetDateTime.class)
                                                .toInstant()
                                                .toString(),
                                row.getString(3),
                                row.getString(4)),
                        row.getBoolean(5)),
                table.sql(),
                table.schema(),
                table.name(),
                namespace,
                load,
                table.schema(),
                table.name(),
                namespace,
                load,
                table.sql(),
                run.runId(),
                run.token());
    }

    /** Returns the checkpoint of the last run, unless the table has been dropped since. */
    public SourceCheckpoint readCheckpoint(Session db) throws SQLException {
        if (!runs().exists(db)) {
            return SourceCheckpoint.NONE;
        }
        // The checkpoint is read in chunks, because one of format 1 may be larger than the heap.
        try (InputStream json = ChunkedInput.read(
                db.connection(),
                """
                SELECT substr(json, start, 1048576) FROM (
                  SELECT convert_to(memory::text, 'UTF8') AS json FROM %s r, pg_class c
                  WHERE namespace = ? AND load_name = ? AND c.oid = to_regclass(?) AND memory IS NOT NULL
                    AND (relation = c.oid OR relkind IN ('v', 'f') AND table_schema = ? AND table_name = ?)
                  ORDER BY table_schema = ? AND table_name = ? DESC, epoch DESC LIMIT 1) last,
                  generate_series(1, length(json), 1048576) start
                ORDER BY start""".formatted(runs().sql()),
                namespace,
                load,
                table.sql(),
                table.schema(),
                table.name(),
                table.schema(),
                table.name())) {
            return json.available() == 0 ? SourceCheckpoint.NONE : Json.read(json, SourceCheckpoint.class);
        } catch (IOException | IllegalArgumentException e) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED, "The ledger of " + table + " cannot be read: " + Causes.describe(e), e);
        }
    }

    /** Returns whether any run has stored the progress of a source, even if the table has been dropped since. */
    public boolean hasAnyCheckpoint(Session db) throws SQLException {
        return db.queryBoolean(
                "SELECT true FROM " + runs().sql() + " WHERE " + KEY + " AND memory - 'ticks' <> ?::jsonb LIMIT 1",
                key(Json.write(SourceCheckpoint.NONE)));
    }

    /** Returns false once runs of old ticks may have been pruned. */
    public boolean hasAllTicks(Session db) throws SQLException {
        return db.number("SELECT count(tick) FROM " + runs().sql() + " WHERE " + KEY, key()) < MAX_TICKS;
    }

    /**
     * Returns whether the table has more rows than all loads in this ledger have written to it. Returns false if the
     * role cannot check that.
     */
    public boolean hasUnrecordedRows(Session db) throws SQLException {
        AtomicBoolean found = new AtomicBoolean();
        db.withSavepoint(() -> found.set(db.queryBoolean(
                "SELECT true FROM %s OFFSET (SELECT coalesce(sum(rows_written), 0) FROM %s WHERE relation = ?::regclass) LIMIT 1"
                        .formatted(table.sql(), runs().sql()),
                table.sql())));
        return found.get();
    }

    /** Returns the result of a run, or empty if it has not published. */
    public Optional<TargetResult> resultOf(Session db, String runId, String targetName) throws SQLException {
        return db.first(
                "SELECT method, publish, rows_written, rows_rejected FROM " + runs().sql() + " WHERE " + KEY
                        + " AND run_id = ?",
                row -> TargetResult.of(
                        targetName,
                        Json.convert(row.getString(1), Method.class),
                        Json.convert(row.getString(2), Publish.class),
                        row.getLong(3),
                        row.getLong(4)),
                key(runId));
    }

    /** Returns another control schema whose ledger has runs of this load, if there is one that the role can read. */
    public Optional<String> findInOtherSchema(Session db) throws SQLException {
        for (TableName other : findControlTables(db, RUNS)) {
            if (!other.schema().equals(schema)
                    && db.queryBoolean(
                            "SELECT true FROM " + other.sql() + " WHERE " + KEY
                                    + " AND relation = to_regclass(?) LIMIT 1",
                            key(table.sql()))) {
                return Optional.of(other.schema());
            }
        }
        return Optional.empty();
    }

    /** Raises the epoch, which fences every earlier attempt, and starts a lease. */
    Fence claim(Session db, Job job) throws SQLException {
        String run = job.startedAt() == null ? job.runId() : job.runId() + "@" + job.startedAt();
        // The row is inserted first, so that there is one to lock.
        db.update(
                "INSERT INTO " + ledger().sql() + " VALUES (?, ?, ?, ?, 0, ?, ?, ?) ON CONFLICT DO NOTHING",
                key(run, job.attempt(), prefix()));
        Holder last = holder(db, "FOR UPDATE").orElseThrow();
        last.refuseIfLaterThan(job);
        db.update(
                "UPDATE %s SET epoch = epoch + 1, run_id = ?, attempt = ?, lease_until = clock_timestamp() + ?::interval WHERE %s"
                        .formatted(ledger().sql(), KEY),
                run,
                job.attempt(),
                Lease.DURATION.toString(),
                namespace,
                load,
                table.schema(),
                table.name());
        return new Fence(this, last.epoch() + 1);
    }

    /**
     * Returns the attempt that holds the epoch.
     *
     * @param lockClause a clause to append to the query, such as FOR SHARE
     */
    Optional<Holder> holder(Session db, String lockClause) throws SQLException {
        return db.first(
                "SELECT epoch, split_part(run_id, '@', 1), nullif(split_part(run_id, '@', 2), ''), attempt FROM "
                        + ledger().sql() + " WHERE " + KEY + " " + lockClause,
                row -> new Holder(row.getLong(1), row.getString(2), row.getString(3), row.getInt(4)),
                key());
    }

    /**
     * Extends the leases of fences that share a control schema. A locked row is skipped, because whoever locked it is about to
     * commit or to fence this attempt.
     */
    static void renew(Session db, List<Fence> fences) throws SQLException {
        db.update(
                """
        UPDATE %1$s SET lease_until = clock_timestamp() + ?::interval WHERE staging_prefix IN (
          SELECT staging_prefix FROM %1$s WHERE (staging_prefix, epoch) IN (SELECT * FROM unnest(?::text[], ?::bigint[]))
          AND lease_until IS NOT NULL FOR UPDATE SKIP LOCKED)""".formatted(fences.get(0).ledger().ledger().sql()),
                Lease.DURATION.toString(),
                fences.stream().map(fence -> fence.ledger().prefix()).toArray(String[]::new),
                fences.stream().mapToLong(Fence::epoch).toArray());
    }

    /** Ends an epoch, so that its attempt can no longer commit and its staging tables may be dropped. */
    void release(Session db, long epoch) throws SQLException {
        db.update(
                "UPDATE " + ledger().sql() + " SET epoch = epoch + 1, lease_until = NULL WHERE " + KEY
                        + " AND epoch = ?",
                key(epoch));
    }

    /**
     * Records a run in the transaction that publishes its rows. That transaction commits only if the attempt still
     * holds the epoch.
     */
    public void record(Session db, Fence fence, RunIdentity run, TargetResult result, SourceCheckpoint checkpoint)
            throws SQLException {
        fence.check(db, "FOR UPDATE");
        SourceCheckpoint stored = new StateTable(this).replace(db, checkpoint);
        db.update("UPDATE " + runs().sql() + " SET memory = NULL WHERE " + KEY + " AND memory IS NOT NULL", key());
        db.update(
                "INSERT INTO " + runs().sql()
                        + " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, clock_timestamp(), ?)",
                key(
                        fence.epoch(),
                        run.runId(),
                        run.token(),
                        run.tick(),
                        run.rowsHash(),
                        run.sourcesHash(),
                        table.sql(),
                        result.method().keyword(),
                        result.publish().keyword(),
                        result.rowsWritten(),
                        result.rowsRejected(),
                        checkpoint.equals(SourceCheckpoint.NONE) ? null : Json.write(stored)));
        if (run.tick() != null) {
            pruneOldTicks(db);
        } else if (run.runId().contains(Job.BATCH_SEPARATOR)) {
            pruneOldBatches(db);
        }
        release(db, fence.epoch());
        Shutdown.refuseToPublish();
    }

    /**
     * Deletes the runs of old ticks, because every run reads all ticks. The last run with each token is kept, and
     * nothing is deleted if the role lacks the privilege.
     */
    private void pruneOldTicks(Session db) throws SQLException {
        if (!mayDeleteRuns(db)) {
            return;
        }
        db.update("""
WITH own AS (SELECT epoch, token, tick FROM %1$s WHERE %2$s)
DELETE FROM %1$s WHERE %2$s AND memory IS NULL AND tick < (SELECT tick FROM own WHERE tick IS NOT NULL ORDER BY 1 DESC OFFSET %3$d LIMIT 1)
  AND epoch NOT IN (SELECT max(epoch) FROM own GROUP BY token)""".formatted(runs().sql(), KEY, MAX_TICKS), key(key()));
    }

    /** Deletes all but the last batches, in the same way. */
    private void pruneOldBatches(Session db) throws SQLException {
        if (mayDeleteRuns(db)) {
            db.update("""
                    WITH own AS (SELECT epoch, token FROM %1$s WHERE %2$s)
                    DELETE FROM %1$s WHERE %2$s AND strpos(run_id, '%3$s') > 0 AND epoch <= (SELECT epoch FROM own ORDER BY 1 DESC OFFSET %4$d LIMIT 1)
                    AND epoch NOT IN (SELECT max(epoch) FROM own GROUP BY token)""".formatted(runs().sql(), KEY, Job.BATCH_SEPARATOR, MAX_BATCHES), key(key()));
        }
    }

    /**
     * Points the database's ledgers at the table that replaces another one, so that the swap does not count as a drop.
     */
    public static void followSwap(Session db, TableName old, TableName replacement) throws SQLException {
        for (TableName runs : findControlTables(db, RUNS)) {
            db.update(
                    "UPDATE " + runs.sql() + " SET relation = ? WHERE relation = ?::regclass",
                    replacement.sql(),
                    old.sql());
        }
    }

    /** Returns the control tables with the given name that the role may use, in all schemas. */
    static List<TableName> findControlTables(Session db, String name) throws SQLException {
        return db.list("""
                SELECT nspname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
                WHERE relname = ? AND relkind = 'r' AND has_schema_privilege(n.oid, 'USAGE')
                AND has_table_privilege(c.oid, 'SELECT') AND has_table_privilege(c.oid, 'UPDATE') ORDER BY 1""", row -> new TableName(row.getString(1), name), name);
    }

    private boolean mayDeleteRuns(Session db) throws SQLException {
        return db.queryBoolean("SELECT has_table_privilege(?::text, 'DELETE')", runs().sql());
    }

    private @Nullable Object[] key(@Nullable Object... extraValues) {
        return Stream.concat(Stream.of(namespace, load, table.schema(), table.name()), Arrays.stream(extraValues))
                .toArray();
    }
}
