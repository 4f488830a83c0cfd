package io.dbload.job.connector.files.xlsx;

import static java.util.Objects.requireNonNullElse;

import io.dbload.job.connector.files.detect.CellType;
import io.dbload.job.value.TimeText;
import io.dbload.job.value.ValueFormatter;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import javax.xml.stream.XMLStreamException;
import org.apache.commons.lang3.StringUtils;
import org.apache.poi.openxml4j.opc.PackagePart;
import org.apache.poi.ss.usermodel.BuiltinFormats;
import org.jspecify.annotations.Nullable;

/** What a cell's number format makes of its number. A workbook has no other mark for a date. */
enum CellFormat {
    GENERAL,
    DATE,
    DATE_TIME,
    TIME,
    DURATION;

    private static final long MILLIS_PER_DAY = 86_400_000;
    private static final Pattern LITERAL =
            Pattern.compile("\"[^\"]*+\"|[\\\\_*].|\\[(?!(?:h++|m++|s++)\\])[^\\]]*+\\]|general|am/pm|a/p");

    /** A value as text, and what it is. */
    record Value(String text, CellType type) {}

    /** @param digits the width to which a format such as 00000 pads a code, or 0 */
    record Style(CellFormat format, int digits) {
        static final Style PLAIN = new Style(GENERAL, 0);

        Value read(String stored, boolean date1904) {
            return digits > 0 && StringUtils.isNumeric(stored)
                    ? new Value(StringUtils.leftPad(stored, digits, '0'), CellType.STRING)
                    : format.read(stored, date1904);
        }
    }

    /** Returns the styles that cells can have. */
    static List<Style> allOf(PackagePart styles) throws IOException, XMLStreamException {
        Map<String, String> codes = new HashMap<>();
        List<Style> formats = new ArrayList<>();
        try (XmlCursor xml = new XmlCursor(Workbook.read(styles))) {
            for (String element = xml.nextElement(); element != null; element = xml.nextElement()) {
                if (element.equals("numFmt")) {
                    codes.putIfAbsent(xml.attribute("numFmtId"), xml.attribute("formatCode"));
                } else if (element.equals("cellXfs")) {
                    for (String child = xml.nextWithin(element); child != null; child = xml.nextWithin(element)) {
                        if (child.equals("xf")) {
                            String id = requireNonNullElse(xml.attribute("numFmtId"), "0");
                            String code = codes.get(id);
                            formats.add(new Style(
                                    of(Integer.parseInt(id), code),
                                    code != null && code.matches("0{2,30}") ? code.length() : 0));
                        }
                    }
                }
            }
        }
        return formats;
    }

    private static CellFormat of(int id, @Nullable String custom) {
        // These are the built-in dates and times of East Asian locales, whose codes a file leaves out.
        if (custom == null && ((id >= 27 && id <= 36) || (id >= 50 && id <= 58))) {
            return id >= 32 && id <= 35 ? TIME : DATE;
        }
        String code = requireNonNullElse(custom, requireNonNullElse(BuiltinFormats.getBuiltinFormat(id), ""));
        String letters = code.startsWith("reserved")
                ? ""
                : StringUtils.substringBefore(
                        LITERAL.matcher(code.toLowerCase(Locale.ROOT)).replaceAll(""), ';');
        if (letters.contains("[")) {
            return DURATION;
        }
        boolean time = StringUtils.containsAny(letters, 'h', 's');
        boolean date = StringUtils.containsAny(letters, 'd', 'y') || (!time && letters.contains("m"));
        return date ? (time ? DATE_TIME : DATE) : time ? TIME : GENERAL;
    }

    /** Reads a stored number. A time is exact to the millisecond, which is all that Excel keeps. */
    private Value read(String stored, boolean date1904) {
        if (this == GENERAL) {
            return new Value(number(stored), CellType.NUMBER);
        }
        double days = Double.parseDouble(stored);
        if (!(Math.abs(days) < 3_000_000)) {
            return new Value(stored + " is formatted as a date, and is out of the range of dates", CellType.ERROR);
        }
        long millis = Math.round(days * MILLIS_PER_DAY);
        boolean withinDay = millis >= 0 && millis < MILLIS_PER_DAY;
        if (this == DURATION || (this == TIME && withinDay)) {
            return new Value(
                    TimeText.clock(millis / 1000, millis % 1000 * 1_000_000),
                    this == TIME ? CellType.TIME_OF_DAY : CellType.DURATION);
        }
        // Excel counts a 29 February 1900, as Lotus 1-2-3 did.
        if (!date1904 && Math.floorDiv(millis, MILLIS_PER_DAY) == 60) {
            return new Value("it has the date 1900-02-29, which does not exist", CellType.ERROR);
        }
        LocalDate zero = date1904 ? LocalDate.of(1904, 1, 1) : LocalDate.of(1899, 12, days > 0 && days < 60 ? 31 : 30);
        LocalDateTime time = zero.atStartOfDay().plus(millis, ChronoUnit.MILLIS);
        boolean dateOnly = this == DATE && millis % MILLIS_PER_DAY == 0;
        return new Value(
                dateOnly
                        ? time.toLocalDate().toString()
                        : time.toLocalDate() + " " + time.toLocalTime().format(DateTimeFormatter.ISO_LOCAL_TIME),
                CellType.DATE);
    }

    /** Excel writes 1.1 as 1.1000000000000001, so a fraction gets the shortest digits that mean the same float. */
    private static String number(String stored) {
        if (StringUtils.isNumeric(stored.startsWith("-") ? stored.substring(1) : stored)) {
            return stored;
        }
        BigDecimal value = new BigDecimal(ValueFormatter.of(Double.parseDouble(stored))).stripTrailingZeros();
        return Math.abs(value.scale()) > 30 ? value.toString() : value.toPlainString();
    }
}
