package io.dbload.planner;

import static io.dbload.api.spec.Formats.count;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.Method;
import io.dbload.api.spec.SqliteSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.Publish;
import io.dbload.api.status.TargetPlan;
import java.util.Optional;
import java.util.function.Consumer;

/** How to write a target that is made of files: SQLite, Iceberg, Delta or Parquet. */
final class FileAdvice implements Advice {
    private static final long ROWS_IN_ONE_DATABASE = 500_000;
    private static final long ROWS_PER_DATABASE = 1_000_000;
    private static final int MOST_DATABASES = 64;

    /** Below this a lone driver is done before executors would have earned their start. */
    private static final long ROWS_FOR_EXECUTORS = 20_000_000;

    private static final int COMPRESSION = 3;

    private final TargetSpec target;
    private final long rows;
    private final Method method;
    private final int files;
    private final int partitions;

    FileAdvice(TargetSpec target, Inspection input, int readers, Consumer<String> because) {
        this.target = target;
        this.rows = input.rows();
        int tasks = Math.max(readers, Tier.of(rows).partitions());
        SqliteSpec sqlite = target.sqlite();
        if (sqlite == null) {
            long size = target.fileSize();
            method = target.onlyMethod();
            files = (int) Math.min(100_000, input.bytesOrGuess() / COMPRESSION / size + 1);
            partitions = Math.max(tasks, files);
            because.accept("The rows would fill about %s of up to %d MiB.".formatted(count(files, "file"), size >> 20));
        } else {
            method = sqliteMethod(sqlite, because);
            files = method == Method.SINGLE_FILE
                    ? 1
                    : requireNonNullElse(sqlite.partitions(), (int)
                            Math.min(MOST_DATABASES, Math.max(2, (rows + ROWS_PER_DATABASE - 1) / ROWS_PER_DATABASE)));
            partitions = method == Method.SINGLE_FILE ? tasks : files;
            if (method == Method.PARTITIONED) {
                because.accept(count(files, "file") + Advice.cause(sqlite.partitions(), "are built in parallel"));
            }
        }
    }

    @Override
    public int partitions() {
        return partitions;
    }

    @Override
    public boolean large() {
        return rows >= ROWS_FOR_EXECUTORS;
    }

    @Override
    public Optional<String> loneDriverReason() {
        return method == Method.SINGLE_FILE ? Optional.of("a SQLite file has one writer") : Optional.empty();
    }

    @Override
    public TargetPlan plan(int executors) {
        Publish publish = method == Method.ICEBERG || method == Method.DELTA
                ? Publish.COMMIT
                : target.sqlite() != null && target.sqlite().namesFile() ? Publish.REPLACE : Publish.MANIFEST;
        return new TargetPlan(target.name(), method, null, partitions, null, publish, files, rows);
    }

    private Method sqliteMethod(SqliteSpec sqlite, Consumer<String> because) {
        Method chosen;
        String cause;
        if (sqlite.methodOrDefault() != Method.AUTO) {
            chosen = sqlite.methodOrDefault();
            cause = "the manifest says so";
        } else if (sqlite.namesFile()) {
            chosen = Method.SINGLE_FILE;
            cause = "the path names a file";
        } else if (sqlite.partitions() != null) {
            chosen = Method.PARTITIONED;
            cause = "the manifest sets partitions";
        } else {
            chosen = rows < ROWS_IN_ONE_DATABASE ? Method.SINGLE_FILE : Method.PARTITIONED;
            cause = "the load has " + (rows < ROWS_IN_ONE_DATABASE ? "under 500,000 rows" : "500,000 rows or more");
        }
        because.accept(chosen.keyword() + ", because " + cause + ".");
        return chosen;
    }
}
