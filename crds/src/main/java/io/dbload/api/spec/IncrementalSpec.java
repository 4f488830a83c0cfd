package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import org.jspecify.annotations.Nullable;

@ValidationRule(value = "!has(self.lookback) || has(self.column)", message = "lookback needs a column")
@ValidationRule(
        value = "!has(self.rewind) || !has(self.rewind.to) || has(self.column)",
        message = "rewind.to needs a column")
public record IncrementalSpec(
        @JsonPropertyDescription(
                "A number, date or timestamp column whose values increase. Each run reads from the greatest value loaded so far (the watermark), and skips rows that are already loaded.")
        @Size(min = 1, max = 256)
        @Nullable
        String column,

        @JsonPropertyDescription(
                "How far before the watermark to look for rows that arrived late: a duration such as 5m or, for a number column, a number in quotes. Default: 0.")
        @Pattern("^[0-9]{1,18}$|" + Formats.DURATION)
        @Nullable
        String lookback,

        @JsonPropertyDescription(
                "Makes the next run read again what earlier runs have loaded. An append then adds those rows again, so remove them from the table first.")
        @Nullable
        RewindSpec rewind) {

    public IncrementalSpec(@Nullable String column, @Nullable String lookback) {
        this(column, lookback, null);
    }
}
