package io.dbload.job.connector.base;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.TargetResult;
import io.dbload.job.spi.LedgerErrors;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LongList;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.util.Causes;
import io.dbload.planner.Hashes;
import io.dbload.planner.RunIdentity;
import io.dbload.planner.RunToken;
import io.dbload.planner.Verdict;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The ledger of one load into one SQLite, Iceberg, Delta or Parquet table. This record is stored as JSON, so its
 * component names must not change.
 *
 * @param runs the published runs, oldest first
 * @param memory the checkpoint that the last run left for the next one
 * @param oldTokens a 64-bit hash of the token of each run that has been pruned from {@code runs}
 */
public record JsonLedger(
        int format,
        List<JsonLedger.Entry> runs,
        SourceCheckpoint memory,
        @Nullable LongList oldTokens) {
    /** Format 2 has old tokens, or a checkpoint of format 2. A ledger that has neither is still written as format 1. */
    private static final int FORMAT = 2;

    private static final int MAX_RUNS_WITH_RESULT = 10;
    private static final int MAX_RUNS_WITH_TOKEN = 200;

    public static final JsonLedger EMPTY = new JsonLedger(1, List.of(), SourceCheckpoint.NONE, null);

    /**
     * One published run.
     *
     * @param dropped whether the table that the run wrote has been dropped since
     * @param startedAt when the run began, or null for an old run and for one that release 0.1.0 recorded
     */
    public record Entry(
            RunIdentity run,
            boolean dropped,
            @Nullable TargetResult result,
            @Nullable String startedAt) {}

    public JsonLedger {
        if (format > FORMAT) {
            throw LedgerErrors.laterFormat();
        }
    }

    /** Returns the key under which a table stores a load's ledger. */
    public static String key(Job job) {
        return job.qualifiedName();
    }

    public static JsonLedger parse(String json, String table) {
        return parse(new ByteArrayInputStream(json.getBytes(UTF_8)), table);
    }

    /**
     * Reads a ledger and closes the stream. It takes a stream because a format 1 ledger may be larger than the heap.
     */
    public static JsonLedger parse(InputStream json, String table) {
        try (json) {
            return Json.read(json, JsonLedger.class);
        } catch (IOException e) {
            throw StorageErrors.ofWriting(table, e);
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

    /** Returns the history, with a placeholder for a pruned run that had the same token as the given run. */
    public List<Verdict.Past> history(RunIdentity run) {
        String token = run.token();
        Stream<Verdict.Past> pruned = token != null && hasOldToken(token)
                ? Stream.of(new Verdict.Past(new RunIdentity("", token, null, "", ""), true))
                : Stream.empty();
        return Stream.concat(pruned, history().stream()).toList();
    }

    /** Returns false once runs may have been pruned. */
    public boolean hasAllRuns() {
        return runs.size() < MAX_RUNS_WITH_RESULT;
    }

    public Optional<TargetResult> resultOf(String runId) {
        return runs.stream()
                .filter(entry -> entry.run().runId().equals(runId))
                .map(Entry::result)
                .filter(Objects::nonNull)
                .findFirst();
    }

    /** Returns whether a run that began after the job's run has already published. */
    boolean supersedes(Job job) {
        return runs.stream().anyMatch(entry -> job.supersededBy(entry.startedAt(), Instant.now()));
    }

    public JsonLedger afterDrop() {
        return new JsonLedger(
                oldTokens == null ? 1 : FORMAT,
                runs.stream()
                        .map(entry -> new Entry(entry.run(), true, entry.result(), entry.startedAt()))
                        .toList(),
                SourceCheckpoint.NONE,
                oldTokens);
    }

    /**
     * Returns the ledger with a run added and old runs pruned. An old run is kept only if no later run has its spec, or
     * if it has the newest tick. Of the other runs, only the token is kept.
     */
    public JsonLedger with(RunIdentity run, @Nullable String startedAt, TargetResult result, SourceCheckpoint next) {
        Deque<Entry> retained = new ArrayDeque<>(List.of(new Entry(run, false, result, startedAt)));
        Optional<Instant> newestTick =
                runs.stream().flatMap(entry -> entry.run().time().stream()).max(Comparator.naturalOrder());
        Set<String> tokens = new HashSet<>();
        Set<String> specs = new HashSet<>();
        LongList.Builder hashes = new LongList.Builder();
        if (oldTokens != null) {
            try (LongList.Reader known = oldTokens.read()) {
                while (known.hasNext()) {
                    hashes.add(known.next());
                }
            }
        }
        for (int i = runs.size() - 1; i >= 0; i--) {
            Entry entry = runs.get(i);
            boolean newToken = tokens.add(requireNonNullElse(entry.run().token(), ""));
            boolean newSpec = entry.run().tick() == null
                    ? specs.add(entry.run().rowsHash())
                    : entry.run().time().equals(newestTick);
            if (retained.size() < MAX_RUNS_WITH_RESULT) {
                retained.addFirst(entry);
            } else if (newSpec || (newToken && retained.size() < MAX_RUNS_WITH_TOKEN)) {
                retained.addFirst(new Entry(entry.run(), entry.dropped(), null, null));
            } else if (newToken && entry.run().token() != null) {
                Stream.of(entry.run().token(), RunToken.base(entry.run().token()))
                        .distinct()
                        .forEach(token -> hashes.add(hash(token)));
            }
        }
        LongList old = hashes.build();
        return old.size() == 0
                ? new JsonLedger(next.format() == null ? 1 : FORMAT, List.copyOf(retained), next, null)
                : new JsonLedger(FORMAT, List.copyOf(retained), next, old);
    }

    private boolean hasOldToken(String token) {
        long wanted = hash(token);
        try (LongList.Reader known =
                requireNonNullElse(oldTokens, LongList.EMPTY).read()) {
            while (known.hasNext()) {
                if (known.next() == wanted) {
                    return true;
                }
            }
            return false;
        }
    }

    private static long hash(String token) {
        return HexFormat.fromHexDigitsToLong(Hashes.of(token), 0, 16);
    }
}
