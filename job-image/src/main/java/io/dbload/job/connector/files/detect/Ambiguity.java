package io.dbload.job.connector.files.detect;

import static java.util.stream.Collectors.joining;

import io.dbload.api.Json;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** The error for a file that has several readings. It shows each of them with the YAML that chooses it. */
public final class Ambiguity {

    /**
     * @param yaml the line to add under {@code files}
     * @param meaning the words that follow it in a sentence, such as "if it is a row"
     */
    public record Reading(String yaml, String meaning) {

        /** Returns the reading that one option of a section chooses. */
        public static Reading of(String section, String option, Object value, String meaning) {
            return new Reading("%s: {%s: %s}".formatted(section, option, Json.write(value)), meaning);
        }
    }

    private Ambiguity() {}

    public static LoadException error(String question, String option, Reading... readings) {
        return new LoadException(ErrorCode.SOURCE_UNREADABLE, message(question, option, readings));
    }

    static String message(String question, String option, Reading... readings) {
        return question + " Set " + option + " under files: "
                + Stream.of(readings)
                        .map(reading -> "`" + reading.yaml() + "` " + reading.meaning())
                        .collect(joining(", or "))
                + ".";
    }

    /** Quotes the first few cells of a line. */
    public static String show(List<@Nullable String> cells) {
        return cells.stream()
                .limit(4)
                .map(Ambiguity::show)
                .collect(joining(", ", "[", cells.size() > 4 ? ", …]" : "]"));
    }

    public static String show(@Nullable String cell) {
        return cell == null ? "NULL" : Json.write(StringUtils.abbreviate(cell, "…", 32));
    }
}
