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

/** What the values of one CSV column show about their kind, and about how they spell numbers and dates. */
final class CsvTypeInference implements Serializable {
    private static final long serialVersionUID = 1L;

    /** What the column holds if it has a given decimal mark. */
    private static final class Guess implements Serializable {
        private static final long serialVersionUID = 1L;

        private InferredType kind = InferredType.UNKNOWN;
        private Digits digits = Digits.NONE;

        void add(InferredType other, Digits number) {
            kind = kind.and(other);
            digits = number.equals(Digits.NONE) ? digits : digits.and(number);
        }

        /** @param plain null if a value is no number by this mark */
        void addNumber(@Nullable String plain) {
            InferredType found = plain == null ? InferredType.TEXT : InferredType.of(plain);
            add(found, plain == null || found == InferredType.TEXT ? Digits.NONE : Digits.of(plain));
        }
    }

    private final Guess ifPoint = new Guess();
    private final Guess ifComma = new Guess();
    /** The marks and orders that some value can be read by alone. */
    private final Set<TextFormat.Mark> marks = EnumSet.noneOf(TextFormat.Mark.class);

    private final Set<TextFormat.Order> orders = EnumSet.noneOf(TextFormat.Order.class);
    private @Nullable String eitherMark;
    private @Nullable String eitherOrder;
    private boolean grouped;
    private boolean looseDates;

    /** @param formats respells a time by the manifest's patterns, if it has any */
    void see(String text, @Nullable UnaryOperator<String> formats) {
        String iso = formats == null ? text : formats.apply(text);
        InferredType plain = iso.isBlank() ? InferredType.UNKNOWN : InferredType.of(iso);
        if (plain != InferredType.TEXT && plain != InferredType.DECIMAL) {
            both(plain, plain == InferredType.INTEGER ? new Digits(text.length(), 0) : Digits.NONE);
            return;
        }
        String bare = text.strip();
        boolean candidate = !bare.isEmpty() && bare.length() < 64 && Character.isDigit(bare.charAt(bare.length() - 1));
        if (plain == InferredType.DECIMAL && !candidate) {
            both(plain, Digits.of(text));
        } else if (!(candidate && seeNumber(bare))
                && !(formats == null && bare.length() >= 8 && bare.length() < 48 && seeDate(bare))) {
            both(InferredType.TEXT, Digits.NONE);
        }
    }

    void add(CsvTypeInference other) {
        ifPoint.add(other.ifPoint.kind, other.ifPoint.digits);
        ifComma.add(other.ifComma.kind, other.ifComma.digits);
        marks.addAll(other.marks);
        orders.addAll(other.orders);
        eitherMark = eitherMark != null ? eitherMark : other.eitherMark;
        eitherOrder = eitherOrder != null ? eitherOrder : other.eitherOrder;
        grouped |= other.grouped;
        looseDates |= other.looseDates;
    }

    /** Whether it has values whose reading the rest of the column may settle or overturn. */
    boolean unsettled() {
        return looseDates || grouped || marks.contains(TextFormat.Mark.COMMA);
    }

    /** The decimal marks that it proves, if it is a column of numbers. */
    Stream<TextFormat.Mark> provenMarks() {
        return marks.stream().filter(mark -> guess(mark).kind != InferredType.TEXT);
    }

    /** @param others the marks that the source's columns prove */
    Field field(String name, CsvSpec spec, String delimiter, Set<TextFormat.Mark> others) {
        Set<TextFormat.Mark> known = EnumSet.noneOf(TextFormat.Mark.class);
        known.addAll(marks.isEmpty() ? others : marks);
        // Between commas, "1,2" is as likely a list.
        if (delimiter.equals(",")) {
            known.remove(TextFormat.Mark.COMMA);
        }
        TextFormat.Mark mark = spec.decimal() != null
                ? (spec.decimal().equals(",") ? TextFormat.Mark.COMMA : TextFormat.Mark.POINT)
                : known.size() == 1 ? known.iterator().next() : null;
        boolean doubtful = mark == null
                && eitherMark != null
                && (delimiter.equals(";") || eitherMark.contains(",") || known.size() > 1);
        String numberDoubt = doubtful
                ? "In the column \"%s\", %s could have a decimal mark or a separator of thousands. Set csv.decimal."
                        .formatted(name, eitherMark)
                : null;
        String dateDoubt = orders.size() > 1 || (orders.isEmpty() && eitherOrder != null)
                ? "In the column \"%s\", %s. Set csv.dateFormat, such as dd/MM/yyyy or MM/dd/yyyy."
                        .formatted(
                                name,
                                orders.isEmpty()
                                        ? eitherOrder + " could have the day or the month first"
                                        : "some dates have the day first and some the month")
                : null;

        TextFormat style = new TextFormat(
                mark == TextFormat.Mark.COMMA ? mark : grouped ? TextFormat.Mark.POINT : null,
                looseDates ? orders.stream().findFirst().orElse(TextFormat.Order.DAY_FIRST) : null,
                spec.timeFormats(),
                numberDoubt,
                dateDoubt);
        return new Field(
                name,
                DataTypes.StringType,
                Field.Syntax.CSV,
                guess(mark).kind,
                style,
                guess(mark).digits.type(),
                null);
    }

    private boolean seeNumber(String text) {
        String point = TextFormat.Mark.POINT.plain(text);
        String comma = TextFormat.Mark.COMMA.plain(text);
        if (point == null && comma == null) {
            return false;
        }
        ifPoint.addNumber(point);
        ifComma.addNumber(comma);
        grouped |= point != null && !point.equals(text);
        if (point == null || comma == null) {
            marks.add(point == null ? TextFormat.Mark.COMMA : TextFormat.Mark.POINT);
        } else if (!point.equals(comma) && (eitherMark == null || text.contains(","))) {
            eitherMark = text;
        }
        return true;
    }

    private boolean seeDate(String text) {
        String dayFirst = TextFormat.Order.DAY_FIRST.plain(text);
        String monthFirst = TextFormat.Order.MONTH_FIRST.plain(text);
        if (dayFirst == null && monthFirst == null) {
            return false;
        }
        looseDates = true;
        both(InferredType.ofString(requireNonNullElse(dayFirst, monthFirst)), Digits.NONE);
        if (dayFirst == null || monthFirst == null) {
            orders.add(dayFirst == null ? TextFormat.Order.MONTH_FIRST : TextFormat.Order.DAY_FIRST);
        } else if (!dayFirst.equals(monthFirst) && eitherOrder == null) {
            eitherOrder = text;
        }
        return true;
    }

    private void both(InferredType kind, Digits number) {
        ifPoint.add(kind, number);
        ifComma.add(kind, number);
    }

    private Guess guess(TextFormat.@Nullable Mark mark) {
        return mark == TextFormat.Mark.COMMA ? ifComma : ifPoint;
    }
}
