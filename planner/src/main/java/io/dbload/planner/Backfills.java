package io.dbload.planner;

import static io.dbload.api.spec.Formats.count;
import static java.util.Objects.requireNonNull;

import io.dbload.api.DbLoad;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.BackfillStatus;
import io.dbload.api.status.BackfillStatus.State;
import io.dbload.api.status.BackfillStatusBuilder;
import io.dbload.api.status.Phase;
import io.dbload.api.status.Run;
import io.dbload.api.status.TickRange;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The state machine of a backfill. Each of its ticks is a run of its own, which starts when no other run is due. */
final class Backfills {
    private static final int MAX_TICKS = 10_000;

    private Backfills() {}

    /** Returns the backfill's status after a new request or an edit of the spec. An edit continues a backfill that has failed. */
    static @Nullable BackfillStatus reconcile(DbLoad load, Instant now) {
        BackfillStatus current = load.getStatus().backfill();
        Optional<String> request = load.annotation(DbLoad.BACKFILL_ANNOTATION)
                .filter(value -> current == null || !value.equals(current.request()));
        if (request.isPresent()) {
            BackfillStatusBuilder fresh = BackfillStatusBuilder.builder()
                    .request(request.get())
                    .displacedTick(current == null ? null : current.displacedTick());
            if (BackfillRequest.cancels(request.get())) {
                if (current == null || !current.unfinished()) {
                    return fresh.state(State.CANCELLED)
                            .message("There was no backfill to cancel.")
                            .build();
                }
                BackfillStatusBuilder cancelled =
                        BackfillStatusBuilder.builder(current).request(request.get());
                return cancelled
                        .state(State.CANCELLED)
                        .message("The backfill was cancelled with " + progress(cancelled))
                        .build();
            }
            return withRange(fresh, load.getSpec(), now, zone -> BackfillRequest.parse(request.get(), zone));
        }
        if (current == null || !current.unfinished() || !RunTriggers.isSpecEdited(load)) {
            return current;
        }
        return withRange(
                BackfillStatusBuilder.builder(current),
                load.getSpec(),
                now,
                zone -> new BackfillRequest(
                        Instant.parse(requireNonNull(current.nextTick())),
                        Instant.parse(requireNonNull(current.lastTick())),
                        current.force(),
                        current.reload()));
    }

    /** Returns the backfill's status after any run of the load has ended. */
    static @Nullable BackfillStatus afterRun(Run run, DbLoadSpec spec, @Nullable BackfillStatus backfill) {
        if (backfill == null
                || spec.schedule() == null
                || (backfill.state() != State.RUNNING && backfill.state() != State.PAUSED)) {
            return backfill;
        }
        BackfillStatusBuilder next = BackfillStatusBuilder.builder(backfill);
        boolean own = run.belongsToBackfill() && Objects.equals(run.tick(), backfill.nextTick());
        if (run.outcome() == Phase.FAILED && own) {
            return next.state(State.FAILED)
                    .message("The tick %s has failed. %s Retry it, or request a backfill of the ticks after it."
                            .formatted(run.tick(), progress(next)))
                    .build();
        }
        if (run.outcome() == Phase.FAILED && !run.belongsToBackfill()) {
            return next.state(State.PAUSED)
                    .message(
                            "Another run has failed, and the backfill continues once a run succeeds. " + progress(next))
                    .build();
        }
        if (!own) {
            return running(next);
        }
        if (run.outcome() == Phase.SUCCEEDED) {
            next.loaded(backfill.loaded() + 1);
        } else {
            next.skipped(backfill.skipped() + 1);
        }
        Instant following = new Schedule(spec.schedule()).after(Instant.parse(requireNonNull(run.tick())));
        return following.isAfter(Instant.parse(requireNonNull(backfill.lastTick())))
                ? next.state(State.SUCCEEDED)
                        .nextTick(null)
                        .message(progress(next))
                        .build()
                : running(next.nextTick(following.toString()));
    }

    /** Continues a backfill that a failure has stopped. */
    static @Nullable BackfillStatus resume(@Nullable BackfillStatus backfill) {
        return backfill != null && backfill.stopped() ? running(BackfillStatusBuilder.builder(backfill)) : backfill;
    }

    private static BackfillStatus withRange(
            BackfillStatusBuilder next, DbLoadSpec spec, Instant now, Function<ZoneId, BackfillRequest> requestIn) {
        try {
            require(spec.schedule() != null, "The load has no schedule, and so no ticks to backfill.");
            Schedule schedule = new Schedule(requireNonNull(spec.schedule()));
            BackfillRequest request = requestIn.apply(schedule.zone());
            checkSpec(spec, request, now);
            TickRange range = schedule.between(request.from(), Collections.min(List.of(request.to(), now)))
                    .orElseThrow(() -> new IllegalArgumentException("The schedule has no past tick from %s to %s."
                            .formatted(request.from(), request.to().truncatedTo(ChronoUnit.SECONDS))));
            require(
                    range.count() <= MAX_TICKS,
                    "The range has more than " + count(MAX_TICKS, "tick") + ". Backfill it in parts.");
            return running(next.nextTick(range.from())
                    .lastTick(range.to())
                    .ticks(next.loaded() + next.skipped() + range.count())
                    .force(request.force())
                    .reload(request.reload()));
        } catch (IllegalArgumentException | DateTimeException e) {
            return next.state(State.REFUSED)
                    .message(String.valueOf(e.getMessage()))
                    .build();
        }
    }

    private static void checkSpec(DbLoadSpec spec, BackfillRequest request, Instant now) {
        require(!spec.dryRunOrDefault(), "The load is a dry run, so it cannot be backfilled.");
        List<TargetSpec> targets = spec.targets().stream()
                .filter(target -> TickUse.of(spec, target) != TickUse.NONE)
                .toList();
        require(
                !targets.isEmpty(),
                "No target keeps the rows of past ticks. A backfill needs ${tick} or ${previousTick} in a source's path, query or where, and a mode that does not replace the whole table.");
        for (TargetSpec target : targets) {
            require(
                    Lineage.of(spec, target).sources().stream()
                            .noneMatch(source -> source.hasTables()
                                    || source.hasOffsets()
                                    || (source.incremental() != null
                                            && source.incremental().column() != null)),
                    target.name()
                            + " reads many tables, or continues from a watermark or an offset, so its past ticks cannot be loaded one by one.");
            if (request.reload()) {
                checkReload(spec, target);
            }
            if (!request.force()) {
                checkWithoutForce(spec, target, request.reload(), now);
            }
        }
    }

    /** A reload may itself be repeated, as when a cluster is restored, so it is allowed only where that does no harm. */
    private static void checkReload(DbLoadSpec spec, TargetSpec target) {
        require(
                Lineage.of(spec, target).sources().stream().noneMatch(SourceSpec::readsIncrementally),
                target.name() + " reads an incremental source, which gives no file twice. Rewind that source instead.");
        require(
                TickUse.replacesItsTick(target),
                "A reload would add the rows of a tick to " + target.name()
                        + " a second time. Use the mode replaceWhere with ${tick} in its where, or delete the tick's rows in postgres.before.");
    }

    private static void checkWithoutForce(DbLoadSpec spec, TargetSpec target, boolean reload, Instant now) {
        String confirm = ", add --force, or the word force after the annotation's range.";
        require(
                !reload || target.modeOrDefault() != Mode.APPEND,
                "A reload appends a tick's rows to " + target.name()
                        + " again, and dbload cannot tell which rows postgres.before deletes. If it deletes all rows of the tick"
                        + confirm);
        Optional<String> overlap = new TickOverlap(spec, target, now).riskOfBackfill();
        require(overlap.isEmpty(), overlap.orElse("") + " If the range has no such tick" + confirm);
        require(
                target.modeOrDefault() != Mode.UPSERT,
                "An upsert of a past tick into " + target.name()
                        + " would replace newer rows that have the same keys. If no key occurs in two ticks" + confirm);
        require(
                !TickUse.mayLackUpperBound(spec, target),
                "The filter of " + target.name()
                        + " has ${previousTick} but no ${tick}, so each tick may load all later rows too. If it selects only one tick's rows"
                        + confirm);
        require(
                TickUse.of(spec, target) != TickUse.RANGE
                        || target.path().filter(path -> path.contains("${")).isEmpty(),
                target.name()
                        + " has a ledger for each tick, so it cannot tell whether a longer range has loaded a tick's rows under a later path. If none has"
                        + confirm);
    }

    private static void require(boolean condition, String problem) {
        if (!condition) {
            throw new IllegalArgumentException(problem);
        }
    }

    private static BackfillStatus running(BackfillStatusBuilder next) {
        return next.state(State.RUNNING)
                .message("%s The ticks from %s to %s are left."
                        .formatted(progress(next), next.nextTick(), next.lastTick()))
                .build();
    }

    private static String progress(BackfillStatusBuilder backfill) {
        return String.format(
                Locale.ROOT,
                "%,d of %s done: %,d loaded, %,d skipped.",
                backfill.loaded() + backfill.skipped(),
                count(backfill.ticks(), "tick"),
                backfill.loaded(),
                backfill.skipped());
    }
}
