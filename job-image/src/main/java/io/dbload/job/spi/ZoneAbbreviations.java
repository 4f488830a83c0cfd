package io.dbload.job.spi;

import java.util.Locale;
import java.util.Map;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The offsets of the usual abbreviations of time zones, as PostgreSQL has them. Java would take each for some region, and
 * read BST as Bougainville's time.
 */
final class ZoneAbbreviations {
    /** This one is also China's, so it is read as North America's only where a pattern says that it is a zone. */
    static final String CENTRAL = "CST";

    private static final Map<String, String> OFFSETS = Stream.of("""
            GMT+00:00 WET+00:00 BST+01:00 CET+01:00 CEST+02:00 EET+02:00 EEST+03:00 MSK+03:00 SAST+02:00 HKT+08:00 SGT+08:00
            AWST+08:00 JST+09:00 KST+09:00 ACST+09:30 ACDT+10:30 AEST+10:00 AEDT+11:00 NZST+12:00 NZDT+13:00 HST-10:00
            AKST-09:00 AKDT-08:00 PST-08:00 PDT-07:00 MST-07:00 MDT-06:00 CST-06:00 CDT-05:00 EST-05:00 EDT-04:00 BRT-03:00""".split("\\s"))
            .collect(Collectors.toMap(
                    zone -> zone.substring(0, zone.length() - 6), zone -> zone.substring(zone.length() - 6)));

    /** Matches any of them as a word, but not at the start of GMT+2. */
    static final Pattern ANY = Pattern.compile(
            "(?i)(?<![\\p{L}/])(" + String.join("|", new TreeSet<>(OFFSETS.keySet())) + ")(?![\\p{L}+-])");

    private ZoneAbbreviations() {}

    /** Returns an offset such as +01:00, or null for an unknown abbreviation. */
    static @Nullable String offset(String abbreviation) {
        return OFFSETS.get(abbreviation.toUpperCase(Locale.ROOT));
    }
}
