package io.dbload.job.connector.postgres;

import static java.util.Objects.requireNonNull;

import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.Report;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Plan;
import io.dbload.api.status.TargetResult;
import io.dbload.job.connector.postgres.connect.SqlErrors;
import io.dbload.job.connector.postgres.ledger.Lease;
import io.dbload.job.connector.postgres.publish.TrialWrite;
import io.dbload.job.connector.postgres.publish.WriteContext;
import io.dbload.job.spark.SparkRunner;
import io.dbload.job.spi.Input;
import io.dbload.job.spi.LedgerErrors;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.StepTimer;
import io.dbload.job.spi.Target;
import io.dbload.job.spi.Workspace;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The tables of a load that are in one PostgreSQL database. They publish in one transaction. */
public final class PostgresSink implements Target {
    private final List<PostgresTable> tables;

    private PostgresSink(List<PostgresTable> tables) {
        this.tables = tables;
    }

    /** Two Secrets may name one database, so the servers are asked. */
    public static List<Target> byDatabase(Job job, Workspace workspace) {
        List<PostgresTable> all = IntStream.range(0, job.spec().targets().size())
                .filter(i -> job.spec().targets().get(i).postgres() != null)
                .mapToObj(i -> new PostgresTable(job, i, workspace))
                .toList();
        Map<String, List<PostgresTable>> databases = new LinkedHashMap<>();
        Map<String, PostgresTable.Place> places = new HashMap<>();
        Set<List<Object>> taken = new HashSet<>();
        for (PostgresTable table : all.size() == 1 ? List.<PostgresTable>of() : all) {
            PostgresTable.Place place = table.place();
            if (!taken.add(List.of(place.database(), place.table()))) {
                throw new LoadException(
                        ErrorCode.INVALID_SPEC,
                        "Two targets are the table " + place.table() + ". Make them one, with UNION ALL.");
            }
            if (!places.computeIfAbsent(place.database(), first -> place).role().equals(place.role())) {
                throw new LoadException(
                        ErrorCode.INVALID_SPEC,
                        "The targets of one database publish in one transaction, so they need one role, and "
                                + table.name() + " has another.");
            }
            databases
                    .computeIfAbsent(place.database(), first -> new ArrayList<>())
                    .add(table);
        }
        return (all.size() == 1 ? Stream.of(all) : databases.values().stream())
                .<Target>map(PostgresSink::new)
                .toList();
    }

    @Override
    public Map<Integer, Outcome> settled(Input input) {
        Map<Integer, Outcome> outcomes = new HashMap<>();
        tables.forEach(table -> table.settled(input).ifPresent(outcome -> outcomes.put(table.index(), outcome)));
        return outcomes;
    }

    @Override
    public Optional<Instant> previousTick() {
        return LedgerErrors.commonTick(
                tables.stream().flatMap(table -> table.previousTick().stream()).toList());
    }

    @Override
    public Map<Integer, Inspected> inspect() {
        return tables.stream().collect(Collectors.toMap(PostgresTable::index, table -> table.inspect(together())));
    }

    @Override
    public Map<Integer, Outcome> write(Input input, SparkRunner engine, Plan plan, StepTimer stopwatch) {
        Map<Integer, Outcome> outcomes = settled(input);
        List<PostgresTable> pending = tables.stream()
                .filter(table -> !outcomes.containsKey(table.index()))
                .toList();
        pending.forEach(table -> table.check(input, plan, together()));
        Map<PostgresTable, Lease> leases = new LinkedHashMap<>();
        try {
            pending.forEach(table -> leases.put(table, table.claim()));
            // Only now is it certain that no earlier attempt can still publish, or change a table.
            pending.forEach(table -> table.settled(input).ifPresent(outcome -> outcomes.put(table.index(), outcome)));
            List<PostgresTable> writing = pending.stream()
                    .filter(table -> !outcomes.containsKey(table.index()))
                    .toList();
            try {
                publish(writing, leases, outcomes, input, engine, plan, stopwatch);
            } catch (Exception e) { // Scala throws checked exceptions without declaring them
                LoadException failure = e instanceof SQLException sql ? SqlErrors.of(sql) : LoadException.of(e);
                writing.forEach(table -> outcomes.computeIfAbsent(
                        table.index(),
                        index -> new Outcome.Written(
                                requireNonNull(leases.get(table)).settle(failure, table.name()))));
            }
            writing.forEach(table -> table.analyze(requireNonNull(outcomes.get(table.index()))));
            stopwatch.finished(Report.Step.PUBLISH);
            return outcomes;
        } finally {
            leases.forEach((table, lease) -> {
                lease.close();
                table.clearBucket(plan);
            });
        }
    }

    private void publish(
            List<PostgresTable> writing,
            Map<PostgresTable, Lease> leases,
            Map<Integer, Outcome> outcomes,
            Input input,
            SparkRunner engine,
            Plan plan,
            StepTimer stopwatch)
            throws SQLException {
        Map<Integer, WriteContext> attempts = new LinkedHashMap<>();
        for (PostgresTable table : writing) {
            table.attempt(requireNonNull(leases.get(table)).fence(), input, engine, plan, together(), stopwatch)
                    .ifPresentOrElse(
                            attempt -> attempts.put(table.index(), attempt),
                            () -> outcomes.put(table.index(), Outcome.unchanged(table.spec())));
        }
        Iterator<TargetResult> results =
                WriteContext.write(List.copyOf(attempts.values())).iterator();
        attempts.keySet().forEach(index -> outcomes.put(index, new Outcome.Written(results.next())));
    }

    private boolean together() {
        return tables.size() > 1;
    }

    /** Times the method of a job whose plan has one target, with nothing published. */
    public static TrialWrite.Result trial(Job job, Workspace workspace, Input input, SparkRunner engine) {
        return new PostgresTable(job, 0, workspace).trial(input, engine, requireNonNull(job.plan()));
    }
}
