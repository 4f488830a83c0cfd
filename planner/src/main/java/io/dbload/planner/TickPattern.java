package io.dbload.planner;

import java.time.DateTimeException;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The Java pattern in a placeholder such as {@code ${tick:yyyy-MM-dd}}. Some letters are easily confused, and give the intended
 * text only at some times: {@code YYYY} is wrong around New Year, and {@code hh} in the afternoon.
 *
 * @param weeks the prefix that says how weeks are numbered, or the empty string
 */
record TickPattern(String weeks, String text) {
    private static final String ISO_WEEKS = "iso:";
    private static final String US_WEEKS = "us:";
    private static final Pattern QUOTED = Pattern.compile("'[^']*'");
    private static final Pattern STRFTIME = Pattern.compile("%[a-zA-Z]");

    /**
     * A letter that was most likely written in place of another.
     *
     * @param beside it is a mistake only if the pattern has one of these letters
     * @param without it is a mistake only if the pattern has none of these letters
     * @param meaning what the letter that was written stands for
     */
    private record Slip(char letter, char meant, String beside, String without, String meaning) {}

    private static final List<Slip> SLIPS = List.of(
            new Slip('Y', 'y', "Md", "w", "the year of the week"),
            new Slip('y', 'Y', "w", "Md", "the calendar year, which a week can span"),
            new Slip('D', 'd', "M", "", "the day of the year"),
            new Slip('m', 'M', "yYdD", "MHhk", "the minute"),
            new Slip('h', 'H', "h", "aB", "the hour from 1 to 12"));

    static TickPattern of(String given) {
        String weeks = Stream.of(ISO_WEEKS, US_WEEKS)
                .filter(given::startsWith)
                .findFirst()
                .orElse("");
        return new TickPattern(weeks, given.substring(weeks.length()));
    }

    /** @throws IllegalArgumentException if the pattern is invalid, or has a slip that shows at this time */
    String format(ZonedDateTime time) {
        if (STRFTIME.matcher(letters()).find()) {
            throw new IllegalArgumentException(
                    text + " is a pattern for strftime. Write a Java pattern, such as yyyy-MM-dd.");
        }
        String formatted = format(text, time);
        String meant = format(corrected(), time);
        if (!formatted.equals(meant)) {
            throw new IllegalArgumentException("%s The tick %s would be %s, and not %s."
                    .formatted(warning().orElseThrow(), time.toInstant(), formatted, meant));
        }
        return formatted;
    }

    String formatAsWritten(ZonedDateTime time) {
        return format(text, time);
    }

    Optional<String> warning() {
        return slips().stream()
                .findFirst()
                .map(slip -> "In the pattern %s, %s is %s. Write %s."
                        .formatted(text, slip.letter(), slip.meaning(), weeks + corrected()))
                .or(() -> Optional.of(
                                "The pattern %1$s numbers the weeks as the US does. Write iso:%1$s for ISO weeks, or us:%1$s to confirm."
                                        .formatted(text))
                        .filter(unused -> weeks.isEmpty() && hasAny("w")));
    }

    private List<Slip> slips() {
        return SLIPS.stream()
                .filter(slip ->
                        hasAny(String.valueOf(slip.letter())) && hasAny(slip.beside()) && !hasAny(slip.without()))
                .toList();
    }

    private String corrected() {
        String corrected = text;
        for (Slip slip : slips()) {
            // A letter is outside quotes if an even number of them follows.
            corrected = corrected.replaceAll(slip.letter() + "(?=([^']*'[^']*')*[^']*$)", String.valueOf(slip.meant()));
        }
        return corrected;
    }

    private boolean hasAny(String wanted) {
        return letters().chars().anyMatch(letter -> wanted.indexOf(letter) >= 0);
    }

    private String letters() {
        return QUOTED.matcher(text).replaceAll("");
    }

    private String format(String pattern, ZonedDateTime time) {
        try {
            // Britain numbers its weeks as ISO 8601 does.
            return DateTimeFormatter.ofPattern(pattern, weeks.equals(ISO_WEEKS) ? Locale.UK : Locale.ENGLISH)
                    .format(time);
        } catch (IllegalArgumentException | DateTimeException e) {
            throw new IllegalArgumentException(
                    pattern + " is not a pattern such as yyyy-MM-dd: " + e.getMessage()
                            + ". Put letters that stand for themselves in quotes, as in 'T'.",
                    e);
        }
    }
}
