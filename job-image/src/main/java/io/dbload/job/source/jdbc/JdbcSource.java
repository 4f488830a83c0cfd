package io.dbload.job.source.jdbc;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.protocol.Job;
import io.dbload.api.spec.JdbcSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.status.SourceFacts;
import io.dbload.job.core.Engine;
import io.dbload.job.core.Field;
import io.dbload.job.core.Origins;
import io.dbload.job.core.Rows;
import io.dbload.job.core.Source;
import io.dbload.job.core.SourceRow;
import io.dbload.job.core.Workspace;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;

/** A table or a query in a database, read by several connections at once. */
public final class JdbcSource implements Source {
    private final SourceSpec source;
    private final JdbcSpec spec;
    private final Login login;
    private final Dialect dialect;
    private final Snapshots snapshots;
    /** Their locks keep the tables from being dropped or truncated while they are read. */
    private final List<Connection> held = new ArrayList<>();

    public JdbcSource(Job job, SourceSpec source, Workspace workspace, Snapshots snapshots) {
        this.snapshots = snapshots;
        this.source = source;
        this.spec = requireNonNull(source.jdbc());
        this.login = Login.of(job, source.nameOrDefault(), spec, workspace);
        this.dialect = login.dialect();
    }

    @Override
    public SourceFacts inspect(Scope scope) {
        try (Connection connection = login.connect(null)) {
            Selection selection = Selection.of(connection, dialect, source, scope.since());
            return new SourceFacts(
                    dialect.estimateRows(connection, selection),
                    null,
                    null,
                    spec.table() == null ? "its query" : "the table " + spec.table());
        } catch (SQLException e) {
            throw login.failure(e);
        }
    }

    @Override
    public Optional<List<Listed>> check() {
        try (Connection connection = login.connect(null)) {
            Selection.of(connection, dialect, source, null);
            return Optional.empty();
        } catch (SQLException e) {
            throw login.failure(e);
        }
    }

    @Override
    public Optional<String> hiddenRows() {
        try (Connection connection = login.connect(null)) {
            return dialect.rowSecurity(connection, source)
                    .map(said -> "Row-level security may hide rows of %s from its role (%s)."
                            .formatted(source.nameOrDefault(), said));
        } catch (SQLException e) {
            throw login.failure(e);
        }
    }

    @Override
    public Rows read(Engine engine, Wishes wishes, Scope scope) {
        JavaSparkContext spark = engine.context(); // first, so that no snapshot is held while executors start
        try {
            String snapshot = snapshots.of(login).orElse(null);
            Connection connection = login.connect(snapshot);
            held.add(connection);
            Selection selection = Selection.of(connection, dialect, source, scope.since());
            List<Clause> splits = Splits.of(
                    connection, dialect, spec, selection, requireNonNullElse(spec.partitions(), wishes.partitions()));
            SplitReader reader =
                    new SplitReader(login, snapshot, selection.columns(), requireNonNullElse(spec.fetchSize(), 2000));
            List<Clause> queries = splits.stream().map(selection::query).toList();
            JavaRDD<SourceRow> rows = spark.parallelize(queries, queries.size())
                    .mapPartitionsWithIndex((index, query) -> reader.read(index, query.next()), false);
            List<Field> fields =
                    selection.columns().stream().map(JdbcColumn::field).toList();
            return new Rows(
                    fields,
                    rows,
                    Origins.numbered(requireNonNullElse(spec.table(), source.nameOrDefault()), splits.size()),
                    true,
                    "");
        } catch (SQLException e) {
            throw login.failure(e);
        }
    }

    @Override
    public boolean filters() {
        return true;
    }

    /** The snapshot stays, for the sources that only later targets read. */
    @Override
    public void finish() {
        held.forEach(Login::drop);
        held.clear();
    }

    @Override
    public void release() {
        finish();
        snapshots.release();
    }
}
