package io.dbload.job.runtime;

import static io.dbload.api.spec.Formats.count;
import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.SourceSpec;
import io.dbload.api.status.Plan;
import io.dbload.api.status.SourceFacts;
import io.dbload.api.status.TargetFacts;
import io.dbload.api.status.TargetResult;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.SourceDatabase;
import io.dbload.job.spi.Sources;
import io.dbload.job.spi.schema.DatabaseCopy;
import io.dbload.job.spi.schema.NameTemplate;
import io.dbload.job.spi.schema.TableDescriptor;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** The databases that an attempt copies, and the short form in which its reports tell of their tables. */
final class DatabaseCopies implements AutoCloseable {
    private static final int NAMES_PER_KIND = 2;
    private static final int MAX_SUMMARY = 600;

    private final Sources sources;
    private final Map<String, SourceDatabase> databases = new LinkedHashMap<>();
    private final Map<Integer, DatabaseCopy> copies = new TreeMap<>();

    DatabaseCopies(Sources sources) {
        this.sources = sources;
    }

    SourceDatabase database(SourceSpec source) {
        return databases.computeIfAbsent(source.nameOrDefault(), absent -> sources.openDatabase(source));
    }

    DatabaseCopy of(LoadTarget target, SourceSpec source) {
        return copies.computeIfAbsent(
                target.index(),
                index -> new DatabaseCopy(
                        index, target.spec(), source, database(source).descriptor(), writers(target)));
    }

    Collection<DatabaseCopy> all() {
        return copies.values();
    }

    SourceFacts measure(SourceSpec source) {
        if (!databases.containsKey(source.nameOrDefault())) {
            return new SourceFacts(0, null, null, "this run, which does not read it");
        }
        SourceDatabase database = database(source);
        List<TableDescriptor> tables = database.descriptor().tables();
        return new SourceFacts(
                tables.stream().mapToLong(table -> table.size().rows()).sum(),
                tables.stream().mapToLong(table -> table.size().bytes()).sum(),
                null,
                count(tables.size(), "table"),
                database.sharesSnapshot() ? null : true);
    }

    Stream<String> warnings() {
        return Stream.concat(
                copies.values().stream()
                        .filter(copy -> !copy.omissions().isEmpty())
                        .map(DatabaseCopies::summarize),
                databases.values().stream().flatMap(database -> database.warnings().stream()));
    }

    /** Returns the facts of a target from those of its tables. */
    static TargetFacts merge(TargetFacts one, TargetFacts other) {
        return new TargetFacts(
                one.exists() || other.exists(),
                Math.min(one.freeConnections(), other.freeConnections()),
                one.copyRefusal() == null ? null : other.copyRefusal(),
                one.s3CopyRefusal(),
                null,
                null);
    }

    /** Returns the result of a target from those of its tables. */
    static TargetResult total(DatabaseCopy copy, List<TargetResult> tables) {
        TargetResult largest = Collections.max(tables, Comparator.comparingLong(TargetResult::rowsWritten));
        // The tables of one SQLite file each report that file.
        boolean oneFile = copy.target().sqlite() != null
                && !NameTemplate.isIn(copy.target().sqlite().path());
        return new TargetResult(
                copy.target().name(),
                largest.method(),
                largest.publish(),
                tables.stream().mapToLong(TargetResult::rowsWritten).sum(),
                tables.stream().mapToLong(TargetResult::rowsRejected).sum(),
                null,
                oneFile ? largest.files() : sum(tables, TargetResult::files),
                oneFile ? largest.bytes() : sum(tables, TargetResult::bytes),
                tables.size());
    }

    @Override
    public void close() {
        databases.values().forEach(SourceDatabase::close);
    }

    private static int writers(LoadTarget target) {
        Plan plan = target.job().plan();
        return plan == null
                ? 0
                : Math.min(
                        target.plan().partitions(),
                        plan.executors() == 0 ? RunnerSettings.localThreads(target.job()) : Integer.MAX_VALUE);
    }

    private static @Nullable Long sum(List<TargetResult> tables, Function<TargetResult, @Nullable Long> figure) {
        return tables.stream()
                .map(figure)
                .filter(Objects::nonNull)
                .reduce(Long::sum)
                .orElse(null);
    }

    /** A status has no room for the whole list. */
    private static String summarize(DatabaseCopy copy) {
        Map<String, List<String>> byKind = new LinkedHashMap<>();
        copy.omissions()
                .forEach(omission -> byKind.computeIfAbsent(omission.kind(), kind -> new ArrayList<>())
                        .add(omission.name()));
        String kinds = byKind.entrySet().stream()
                .map(kind -> kind.getKey() + ": "
                        + kind.getValue().stream().limit(NAMES_PER_KIND).collect(joining(", "))
                        + (kind.getValue().size() > NAMES_PER_KIND
                                ? " and " + (kind.getValue().size() - NAMES_PER_KIND) + " more"
                                : ""))
                .collect(joining("; "));
        return "The copy lacks %s of the source, which `dbload plan` and the pods' logs list in full (%s)."
                .formatted(count(copy.omissions().size(), "object"), StringUtils.abbreviate(kinds, "…", MAX_SUMMARY));
    }
}
