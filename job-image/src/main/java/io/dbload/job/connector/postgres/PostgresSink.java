package io.dbload.job.connector.postgres;

import static java.util.Objects.requireNonNull;

import io.dbload.api.spec.Mode;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetFacts;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.ledger.Lease;
import io.dbload.job.connector.postgres.publish.TrialWrite;
import io.dbload.job.connector.postgres.schema.PgColumnType;
import io.dbload.job.spi.Committer;
import io.dbload.job.spi.DatasetName;
import io.dbload.job.spi.LedgerState;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.Sink;
import io.dbload.job.spi.SinkFactory;
import io.dbload.job.spi.SinkWriter;
import io.dbload.job.spi.StepTimer;
import io.dbload.job.spi.TablePreview;
import io.dbload.job.spi.TableSchema;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.Workspace;
import io.dbload.job.spi.WriteRequest;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** The tables of a load that are in one PostgreSQL database. They publish in one transaction. */
public final class PostgresSink implements Sink {
    private final CatalogConnection catalog = new CatalogConnection();
    private final Map<Integer, PostgresTable> tables;

    private PostgresSink(List<LoadTarget> targets, boolean otherDatabases, Workspace workspace) {
        PostgresTable.Company company = new PostgresTable.Company(targets.size() > 1, otherDatabases);
        this.tables = targets.stream()
                .collect(Collectors.toMap(
                        LoadTarget::id, target -> new PostgresTable(target, company, workspace, catalog)));
    }

    /** Returns a sink for each database that the targets are in. Two Secrets may name one, so the servers are asked. */
    public static List<SinkFactory> byDatabase(List<LoadTarget> targets, Workspace workspace) {
        Collection<List<LoadTarget>> databases =
                targets.size() == 1 ? List.of(targets) : askServers(targets, workspace);
        return databases.stream()
                .map(group -> new SinkFactory(group, () -> new PostgresSink(group, databases.size() > 1, workspace)))
                .toList();
    }

    /**
     * Writes rows into a scratch table by the target's planned method, and times that. Nothing is published.
     *
     * @param mapper maps the rows to the writer's table
     */
    public static TrialWrite.Result trial(
            LoadTarget target, Workspace workspace, TaskRunner runner, TrialMapper mapper) {
        CatalogConnection catalog = new CatalogConnection();
        PostgresTable table = new PostgresTable(target, PostgresTable.Company.NONE, workspace, catalog);
        List<TrialWrite.Result> results = new ArrayList<>();
        try (catalog;
                Lease lease = new Lease(table.server(), target.job())) {
            SinkWriter<PgColumnType> writer = table.writer(
                    table.claim(lease),
                    runner,
                    new StepTimer(Instant.now()),
                    null,
                    context -> results.add(TrialWrite.run(context)));
            writer.write(mapper.map(writer));
            return results.get(0);
        } catch (Exception e) {
            throw translate(e);
        } finally {
            table.clearBucket();
        }
    }

    /** Describes a target's table as it is now. */
    public static TableSchema<?> describe(LoadTarget target, Workspace workspace) {
        try (CatalogConnection catalog = new CatalogConnection()) {
            return new PostgresTable(target, PostgresTable.Company.NONE, workspace, catalog)
                    .preview()
                    .schema(List.of());
        }
    }

    public interface TrialMapper {
        WriteRequest<PgColumnType> map(SinkWriter<PgColumnType> writer) throws Exception;
    }

    @Override
    public Capabilities capabilities() {
        return new Capabilities(Set.of(Mode.values()), true, false);
    }

    @Override
    public LedgerState readLedger(LoadTarget target) {
        return table(target).readLedger();
    }

    @Override
    public void checkMayLoad(LoadTarget target) {
        table(target).checkMayLoad();
    }

    @Override
    public boolean isEmpty(LoadTarget target) {
        return table(target).isEmpty();
    }

    @Override
    public TargetFacts inspect(LoadTarget target) {
        return table(target).inspect();
    }

    @Override
    public TablePreview<?> preview(LoadTarget target) {
        return table(target).preview();
    }

    @Override
    public void validate(LoadTarget target) {
        table(target).validate();
    }

    @Override
    public void validateCopies(List<LoadTarget> copies) {
        table(copies.get(0)).inDatabase(db -> {
            DatabaseCopyChecks.validate(db, copies);
            return true;
        });
    }

    @Override
    public void rehearseCopies(List<LoadTarget> copies) {
        table(copies.get(0)).inDatabase(db -> {
            DatabaseCopyChecks.rehearse(db, copies);
            return true;
        });
    }

    @Override
    public Committer claim(List<LoadTarget> targets, TaskRunner runner, StepTimer timer) {
        return PostgresCommitter.claim(targets.stream().map(this::table).toList(), runner, timer);
    }

    @Override
    public LoadException explain(Exception failure) {
        return translate(failure);
    }

    @Override
    public Optional<DatasetName> nameOf(LoadTarget target) {
        return Optional.of(table(target).datasetName());
    }

    @Override
    public void close() {
        catalog.close();
    }

    private PostgresTable table(LoadTarget target) {
        return requireNonNull(tables.get(target.id()));
    }

    private static LoadException translate(Exception failure) {
        return failure instanceof SQLException refusal ? SqlErrors.of(refusal) : LoadException.of(failure);
    }

    private static Collection<List<LoadTarget>> askServers(List<LoadTarget> targets, Workspace workspace) {
        Map<String, List<LoadTarget>> databases = new LinkedHashMap<>();
        Map<String, String> roles = new HashMap<>();
        Set<List<Object>> taken = new HashSet<>();
        List<PostgresTable.Place> places = placesOf(targets, workspace);
        for (int i = 0; i < targets.size(); i++) {
            LoadTarget target = targets.get(i);
            PostgresTable.Place place = places.get(i);
            if (!taken.add(List.of(place.database(), place.table()))) {
                throw new LoadException(
                        ErrorCode.INVALID_SPEC,
                        "Two targets write to the table " + place.table()
                                + ". Combine them into one target with UNION ALL.");
            }
            if (!roles.computeIfAbsent(place.database(), first -> place.role()).equals(place.role())) {
                throw new LoadException(
                        ErrorCode.INVALID_SPEC,
                        "The targets of one database are committed in one transaction, so they must use the same role, but "
                                + target.name() + " uses a different one.");
            }
            databases
                    .computeIfAbsent(place.database(), first -> new ArrayList<>())
                    .add(target);
        }
        return databases.values();
    }

    private static List<PostgresTable.Place> placesOf(List<LoadTarget> targets, Workspace workspace) {
        try (CatalogConnection catalog = new CatalogConnection()) {
            return targets.stream()
                    .map(target -> new PostgresTable(target, PostgresTable.Company.NONE, workspace, catalog).place())
                    .toList();
        }
    }
}
