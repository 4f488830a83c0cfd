package io.dbload.job.connector.files;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.CsvSpec;
import io.dbload.job.spi.Digits;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.TextFormat;
import java.io.Serializable;
import java.util.EnumSet;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/** Infers the type of one CSV column, and the format of its numbers and dates, from its values. */
final class CsvTypeInference implements Serializable {
    private static final long serialVersionUID = 1L;

    /** The column's type under the assumption of one decimal mark. */
    private static final class Guess implements Serializable {
        private static final long serialVersionUID = 1L;

        private InferredType type = InferredType.UNKNOWN;
        private Digits digits = Digits.NONE;

        void add(InferredType other, Digits number) {
            type = type.and(other);
            digits = number.equals(Digits.NONE) ? digits : digits.and(number);
        }

        /** @param plain the normalized number, or null if the value is not a number with this decimal mark */
        void addNumber(@Nullable String plain) {
            InferredType found = plain == null ? InferredType.TEXT : InferredType.of(plain);
            add(found, plain == null || found == InferredType.TEXT ? Digits.NONE : Digits.of(plain));
        }
    }

    private final Guess ifPoint = new Guess();
    private final Guess ifComma = new Guess();
    /** The decimal marks that at least one value requires, because it is not a number with the other mark. */
    private final Set<TextFormat.Mark> marks = EnumSet.noneOf(TextFormat.Mark.class);

    /** The date orders that at least one value requires, because it is not a date in the other order. */
    private final Set<TextFormat.Order> orders = EnumSet.noneOf(TextFormat.Order.class);

    private @Nullable String ambiguousNumber;
    private @Nullable String ambiguousDate;
    private boolean hasThousandsSeparators;
    private boolean hasNonIsoDates;

    /** @param formats converts a date or time to ISO text by the manifest's patterns, or is null if there are none */
    void observe(String text, @Nullable UnaryOperator<String> formats) {
        String iso = formats == null ? text : formats.apply(text);
        InferredType plain = iso.isBlank() ? InferredType.UNKNOWN : InferredType.of(iso);
        if (plain != InferredType.TEXT && plain != InferredType.DECIMAL) {
            addToBoth(plain, plain == InferredType.INTEGER ? new Digits(text.length(), 0) : Digits.NONE);
            return;
        }
        String stripped = text.strip();
        boolean mayBeNumber = !stripped.isEmpty()
                && stripped.length() < 64
                && Character.isDigit(stripped.charAt(stripped.length() - 1));
        if (plain == InferredType.DECIMAL && !mayBeNumber) {
            addToBoth(plain, Digits.of(text));
        } else if (!(mayBeNumber && observeNumber(stripped))
                && !(formats == null && stripped.length() >= 8 && stripped.length() < 48 && observeDate(stripped))) {
            addToBoth(InferredType.TEXT, Digits.NONE);
        }
    }

    void add(CsvTypeInference other) {
        ifPoint.add(other.ifPoint.type, other.ifPoint.digits);
        ifComma.add(other.ifComma.type, other.ifComma.digits);
        marks.addAll(other.marks);
        orders.addAll(other.orders);
        ambiguousNumber = ambiguousNumber != null ? ambiguousNumber : other.ambiguousNumber;
        ambiguousDate = ambiguousDate != null ? ambiguousDate : other.ambiguousDate;
        hasThousandsSeparators |= other.hasThousandsSeparators;
        hasNonIsoDates |= other.hasNonIsoDates;
    }

    /** Returns whether the column has values whose interpretation may depend on the rows that were not sampled. */
    boolean needsFullScan() {
        return hasNonIsoDates || hasThousandsSeparators || marks.contains(TextFormat.Mark.COMMA);
    }

    /** Returns the decimal marks that the column's values prove, if it is a column of numbers. */
    Stream<TextFormat.Mark> provenMarks() {
        return marks.stream().filter(mark -> guess(mark).type != InferredType.TEXT);
    }

    /** @param sourceMarks the decimal marks that all columns of the source prove */
    Field field(String name, CsvSpec spec, String delimiter, Set<TextFormat.Mark> sourceMarks) {
        Set<TextFormat.Mark> known = EnumSet.noneOf(TextFormat.Mark.class);
        known.addAll(marks.isEmpty() ? sourceMarks : marks);
        // In a comma-separated file, "1,2" is as likely to be a list as a number.
        if (delimiter.equals(",")) {
            known.remove(TextFormat.Mark.COMMA);
        }
        TextFormat.Mark mark = spec.decimal() != null
                ? (spec.decimal().equals(",") ? TextFormat.Mark.COMMA : TextFormat.Mark.POINT)
                : known.size() == 1 ? known.iterator().next() : null;
        boolean ambiguous = mark == null
                && ambiguousNumber != null
                && (delimiter.equals(";") || ambiguousNumber.contains(",") || known.size() > 1);
        String numberDoubt = ambiguous
                ? "In the column \"%s\", %s could have a decimal mark or a separator of thousands. Set csv.decimal."
                        .formatted(name, ambiguousNumber)
                : null;
        String dateDoubt = orders.size() > 1 || (orders.isEmpty() && ambiguousDate != null)
                ? "In the column \"%s\", %s. Set csv.dateFormat, such as dd/MM/yyyy or MM/dd/yyyy."
                        .formatted(
                                name,
                                orders.isEmpty()
                                        ? ambiguousDate + " could have the day or the month first"
                                        : "some dates have the day first and some the month")
                : null;

        TextFormat format = new TextFormat(
                mark == TextFormat.Mark.COMMA ? mark : hasThousandsSeparators ? TextFormat.Mark.POINT : null,
                hasNonIsoDates ? orders.stream().findFirst().orElse(TextFormat.Order.DAY_FIRST) : null,
                spec.timeFormats(),
                numberDoubt,
                dateDoubt);
        return new Field(
                name,
                DataTypes.StringType,
                Field.Syntax.CSV,
                guess(mark).type,
                format,
                guess(mark).digits.type(),
                null);
    }

    private boolean observeNumber(String text) {
        String point = TextFormat.Mark.POINT.plain(text);
        String comma = TextFormat.Mark.COMMA.plain(text);
        if (point == null && comma == null) {
            return false;
        }
        ifPoint.addNumber(point);
        ifComma.addNumber(comma);
        hasThousandsSeparators |= point != null && !point.equals(text);
        if (point == null || comma == null) {
            marks.add(point == null ? TextFormat.Mark.COMMA : TextFormat.Mark.POINT);
        } else if (!point.equals(comma) && (ambiguousNumber == null || text.contains(","))) {
            ambiguousNumber = text;
        }
        return true;
    }

    private boolean observeDate(String text) {
        String dayFirst = TextFormat.Order.DAY_FIRST.plain(text);
        String monthFirst = TextFormat.Order.MONTH_FIRST.plain(text);
        if (dayFirst == null && monthFirst == null) {
            return false;
        }
        hasNonIsoDates = true;
        addToBoth(InferredType.ofString(requireNonNullElse(dayFirst, monthFirst)), Digits.NONE);
        if (dayFirst == null || monthFirst == null) {
            orders.add(dayFirst == null ? TextFormat.Order.MONTH_FIRST : TextFormat.Order.DAY_FIRST);
        } else if (!dayFirst.equals(monthFirst) && ambiguousDate == null) {
            ambiguousDate = text;
        }
        return true;
    }

    private void addToBoth(InferredType type, Digits number) {
        ifPoint.add(type, number);
        ifComma.add(type, number);
    }

    private Guess guess(TextFormat.@Nullable Mark mark) {
        return mark == TextFormat.Mark.COMMA ? ifComma : ifPoint;
    }
}
