package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.dbload.api.Keyword;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import org.jspecify.annotations.Nullable;

public record ScheduleSpec(
        @JsonPropertyDescription(
                "Minute, hour, day of month, month and day of week, such as \"0 2 * * *\"; or @hourly, @daily, @weekly, @monthly or @yearly.")
        @Required
        @Size(max = 200)
        @ValidationRule(
                value = "self.matches('^(@(hourly|daily|weekly|monthly|yearly)|[^ ]+( +[^ ]+){4})$')",
                message = "cron must have five fields, or be @hourly, @daily, @weekly, @monthly or @yearly")
        String cron,

        @JsonPropertyDescription(
                "The time zone for cron and for formatting ${tick}, such as Europe/London. Default: UTC.")
        @Size(min = 1, max = 64)
        @Nullable
        String timeZone,

        @JsonPropertyDescription(
                "What to do when several ticks (scheduled times) have passed without a successful run. latest runs only the newest of them, and all runs each in order. Default: latest.")
        @Nullable
        CatchUp catchUp) {

    public enum CatchUp implements Keyword {
        LATEST,
        ALL
    }

    /** Creates a schedule that catches up with the latest tick. */
    public ScheduleSpec(String cron, @Nullable String timeZone) {
        this(cron, timeZone, null);
    }

    public boolean runsEveryTick() {
        return catchUp == CatchUp.ALL;
    }

    public String timeZoneOrDefault() {
        return requireNonNullElse(timeZone, "UTC");
    }
}
