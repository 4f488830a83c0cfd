package io.dbload.job.table;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.core.Admissions;
import io.dbload.job.core.Causes;
import io.dbload.job.core.LoadException;
import io.dbload.job.state.Memory;
import io.dbload.job.store.StoreFailures;
import io.dbload.planner.RunIdentity;
import io.dbload.planner.Verdict;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The ledger of one load into one SQLite, Iceberg, Delta or Parquet table. It is stored data, as JSON.
 *
 * @param runs the published runs, oldest first
 * @param memory what the last of them left for the next
 */
public record Journal(int format, List<Journal.Entry> runs, Memory memory) {
    /** Format 2 has a memory of that format. A journal that has none is still written as format 1. */
    private static final int FORMAT = 2;

    private static final int RESULTS_KEPT = 10;

    public static final Journal EMPTY = new Journal(1, List.of(), Memory.NONE);

    /**
     * @param dropped whether the table that it wrote has been dropped since
     * @param startedAt when the run began; absent where release 0.1.0 recorded it
     */
    public record Entry(
            RunIdentity run,
            boolean dropped,
            @Nullable TargetResult result,
            @Nullable String startedAt) {}

    public Journal {
        if (format > FORMAT) {
            throw Admissions.laterFormat();
        }
    }

    /** What a table files a load's journal under. */
    public static String key(Job job) {
        return job.namespace() + "/" + job.name();
    }

    public static Journal parse(String json, String table) {
        return parse(new ByteArrayInputStream(json.getBytes(UTF_8)), table);
    }

    /** Reads and closes a journal, which in format 1 may be larger than the heap. */
    public static Journal parse(InputStream json, String table) {
        try (json) {
            return Json.read(json, Journal.class);
        } catch (IOException e) {
            throw StoreFailures.ofWriting(table, e);
        } catch (IllegalArgumentException e) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED, "The ledger of " + table + " cannot be read: " + Causes.describe(e), e);
        }
    }

    public List<Verdict.Past> history() {
        return runs.stream()
                .map(entry -> new Verdict.Past(entry.run(), entry.dropped()))
                .toList();
    }

    public Optional<TargetResult> resultOf(String runId) {
        return runs.stream()
                .filter(entry -> entry.run().runId().equals(runId))
                .map(Entry::result)
                .filter(Objects::nonNull)
                .findFirst();
    }

    /** Whether a run that began after the job's has published. */
    boolean supersedes(Job job) {
        return runs.stream().anyMatch(entry -> job.supersededBy(entry.startedAt(), Instant.now()));
    }

    public Journal afterDrop() {
        return new Journal(
                1,
                runs.stream()
                        .map(entry -> new Entry(entry.run(), true, entry.result(), entry.startedAt()))
                        .toList(),
                Memory.NONE);
    }

    /** An old run stays only for a token or a spec that no later run has, or for the newest tick. */
    public Journal with(RunIdentity run, @Nullable String startedAt, TargetResult result, Memory next) {
        Deque<Entry> kept = new ArrayDeque<>(List.of(new Entry(run, false, result, startedAt)));
        Optional<Instant> newestTick =
                runs.stream().flatMap(entry -> entry.run().time().stream()).max(Comparator.naturalOrder());
        Set<String> tokens = new HashSet<>();
        Set<String> specs = new HashSet<>();
        for (int i = runs.size() - 1; i >= 0; i--) {
            Entry entry = runs.get(i);
            boolean newToken = tokens.add(requireNonNullElse(entry.run().token(), ""));
            boolean newSpec = entry.run().tick() == null
                    ? specs.add(entry.run().rowsHash())
                    : entry.run().time().equals(newestTick);
            if (kept.size() < RESULTS_KEPT) {
                kept.addFirst(entry);
            } else if (newToken || newSpec) {
                kept.addFirst(new Entry(entry.run(), entry.dropped(), null, null));
            }
        }
        return new Journal(next.format() == null ? 1 : FORMAT, List.copyOf(kept), next);
    }
}
