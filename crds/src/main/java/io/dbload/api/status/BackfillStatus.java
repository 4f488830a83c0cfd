package io.dbload.api.status;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.annotation.JsonValue;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

@RecordBuilder
public record BackfillStatus(
        @JsonPropertyDescription("The value of the annotation dbload.io/backfill that the operator saw last.")
        String request,

        @JsonPropertyDescription(
                "The state of the backfill. Paused means that another run of the load has failed, and the backfill continues once a run succeeds.")
        State state,

        @JsonPropertyDescription("The progress, or why the backfill has stopped.")
        String message,

        @JsonPropertyDescription("The first tick that is not done yet.") @Nullable
        String nextTick,

        @JsonPropertyDescription("The last tick of the range.") @Nullable
        String lastTick,

        @JsonPropertyDescription("The number of ticks in the range.")
        int ticks,

        @JsonPropertyDescription("The number of ticks that this backfill has loaded.")
        int loaded,

        @JsonPropertyDescription(
                "The number of ticks that had nothing to load, usually because the targets already had them.")
        int skipped,

        @JsonPropertyDescription("Whether the request includes the option force.")
        boolean force,

        @JsonPropertyDescription("Whether the request includes the option reload.")
        boolean reload,

        @JsonPropertyDescription(
                "A tick whose run had failed when the backfill began. It is run again when the backfill has ended.")
        @Nullable
        String displacedTick) {

    public enum State {
        RUNNING,
        PAUSED,
        SUCCEEDED,
        FAILED,
        REFUSED,
        CANCELLED;

        @JsonValue
        public String label() {
            return name().charAt(0) + name().substring(1).toLowerCase(Locale.ROOT);
        }
    }

    /** Returns whether ticks are left that may still run. */
    public boolean unfinished() {
        return state == State.RUNNING || stopped();
    }

    /** Returns whether a failure has stopped the backfill. */
    public boolean stopped() {
        return state == State.PAUSED || state == State.FAILED;
    }
}
