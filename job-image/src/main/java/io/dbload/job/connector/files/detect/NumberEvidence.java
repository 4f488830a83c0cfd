package io.dbload.job.connector.files.detect;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.job.spi.Digits;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.NumberText;
import io.dbload.job.spi.NumberTextFormat.Mark;
import java.io.Serializable;
import java.math.BigDecimal;
import java.util.Collections;
import java.util.EnumSet;
import java.util.Set;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** What the numbers of one column in one file show about their spelling, and about the type that holds them. */
final class NumberEvidence implements Serializable {

    private static final long serialVersionUID = 1L;
    private static final Set<String> SPECIAL =
            Set.of("NaN", "nan", "inf", "+inf", "-inf", "Inf", "+Inf", "-Inf", "Infinity", "+Infinity", "-Infinity");
    private static final int UNSET = -1;
    private static final int VARIES = -2;

    /** Among this many values with a comma, lists would not all have just two items. */
    private static final int MANY_VALUES = 50;

    /** The numbers as they are under the assumption of one decimal mark. */
    private static final class Guess implements Serializable {

        private static final long serialVersionUID = 1L;

        private InferredType type = InferredType.UNKNOWN;
        private int whole;
        private int fraction;

        void add(InferredType other, int wholeDigits, int fractionDigits) {
            type = type.and(other);
            whole = Math.max(whole, wholeDigits);
            fraction = Math.max(fraction, fractionDigits);
        }
    }

    private enum Trait {
        /** Some value is a number only with a decimal point. */
        NEEDS_POINT,
        NEEDS_COMMA,
        /** Some value with a decimal comma cannot be a list of two numbers, as 0,25 cannot. */
        CLEAR_COMMA,
        /** Some value has neither a separator nor a mark. */
        WHOLE,
        GROUPED,
        /** The separators of some value cannot be those of a list or a code. */
        CLEAR_GROUPS,
        /** Some value has a first group of fewer than three digits. */
        SHORT_GROUP,
        /** Some value has a currency sign, parentheses or a trailing minus. */
        DECORATED,
        /** Some value has the minus sign of typography. */
        TRUE_MINUS,
        PERCENT,
        EXPONENT,
        /** Some value has a fraction or a signed exponent, which a code such as 1E5 has not. */
        FRACTION,
        NOT_FINITE,
        /** Some value has more digits than a float keeps. */
        LONG
    }

    private final Guess ifPoint = new Guess();
    private final Guess ifComma = new Guess();
    private final EnumSet<Trait> traits = EnumSet.noneOf(Trait.class);
    private @Nullable String ambiguous;
    private String currency = "";
    private int commaScale = UNSET;
    private int length = UNSET;
    private long commaValues;

    /** Observes an optional minus, digits, and an optional fraction after a point. */
    void observePlain(String text, InferredType type) {
        int point = text.indexOf('.');
        int start = text.charAt(0) == '-' ? 1 : 0;
        length = agree(length, text.length());
        if (point < 0) {
            ifPoint.add(type, text.length(), 0);
            ifComma.add(type, text.length(), 0);
            commaScale = VARIES;
            traits.add(Trait.WHOLE);
            flag(Trait.LONG, text.length() > 15);
            return;
        }
        int whole = text.charAt(start) == '0' ? 0 : point - start;
        int fraction = text.length() - point - 1;
        ifPoint.add(type, whole, fraction);
        traits.add(Trait.FRACTION);
        flag(Trait.LONG, whole > 0 && whole + fraction > 17);
        if (fraction == 3 && whole >= 1 && whole <= 3) {
            ifComma.add(InferredType.INTEGER, whole + 3, 0);
            ambiguous = ambiguous == null ? text : ambiguous;
        } else {
            ifComma.add(InferredType.TEXT, 0, 0);
            traits.add(Trait.NEEDS_POINT);
        }
    }

    /** Observes a number that its file stores as one, and that so has a decimal point whatever its digits. */
    void requirePoint() {
        traits.add(Trait.NEEDS_POINT);
    }

    /** Returns false if the text is no number in any spelling. */
    boolean observe(String text) {
        if (SPECIAL.contains(text)) {
            traits.add(Trait.NOT_FINITE);
            return true;
        }
        NumberText number = NumberText.parse(text);
        String point = number == null ? null : Mark.POINT.plain(number.digits());
        String comma = number == null ? null : Mark.COMMA.plain(number.digits());
        if (number == null || (point == null && comma == null)) {
            return false;
        }
        flag(Trait.PERCENT, number.isPercent());
        flag(Trait.TRUE_MINUS, text.indexOf('−') >= 0);
        flag(Trait.DECORATED, number.accounting() || !(number.unit().isEmpty() || number.isPercent()));
        currency = currency.isEmpty() && !number.isPercent() ? number.unit() : currency;
        length = agree(length, text.length());
        add(ifPoint, number.sign(), point);
        add(ifComma, number.sign(), comma);
        flag(Trait.WHOLE, StringUtils.isNumeric(number.digits()));
        flag(Trait.NEEDS_POINT, comma == null);
        flag(Trait.NEEDS_COMMA, point == null);
        if (point != null && comma != null && !point.equals(comma) && (ambiguous == null || text.contains(","))) {
            ambiguous = number.digits();
        }
        observeSeparators(number, point == null ? requireNonNull(comma) : point, point == null);
        return true;
    }

    void add(NumberEvidence other) {
        ifPoint.add(other.ifPoint.type, other.ifPoint.whole, other.ifPoint.fraction);
        ifComma.add(other.ifComma.type, other.ifComma.whole, other.ifComma.fraction);
        traits.addAll(other.traits);
        ambiguous = ambiguous == null || (other.ambiguous != null && other.ambiguous.contains(","))
                ? other.ambiguous
                : ambiguous;
        currency = currency.isEmpty() ? other.currency : currency;
        commaScale = agree(commaScale, other.commaScale);
        length = agree(length, other.length);
        commaValues += other.commaValues;
    }

    /** Returns the decimal marks that some value requires. */
    Set<Mark> requiredMarks() {
        Set<Mark> marks = EnumSet.noneOf(Mark.class);
        if (traits.contains(Trait.NEEDS_POINT)) {
            marks.add(Mark.POINT);
        }
        if (traits.contains(Trait.NEEDS_COMMA)) {
            marks.add(Mark.COMMA);
        }
        return marks;
    }

    /** Returns a value such as 1.250, which is another number with each mark. */
    @Nullable
    String ambiguous() {
        return ambiguous;
    }

    boolean hasWholeNumbers() {
        return traits.contains(Trait.WHOLE);
    }

    String currency() {
        return currency;
    }

    /** Returns whether some value needs to be respelled for a column of numbers, whatever the mark. */
    boolean isSpelled() {
        return !Collections.disjoint(
                traits, Set.of(Trait.NEEDS_COMMA, Trait.GROUPED, Trait.DECORATED, Trait.TRUE_MINUS, Trait.PERCENT));
    }

    /** Returns whether the values could as well be lists of two numbers, such as 3,7 and 4,15. */
    boolean mayBePairs() {
        return commaValues > 0
                && commaValues < MANY_VALUES
                && commaScale == VARIES
                && !traits.contains(Trait.CLEAR_COMMA);
    }

    /** Returns whether the values could as well be codes or lists, such as 123 456 789 and 101,205. */
    boolean mayBeCodes(Mark mark) {
        boolean grouped = traits.contains(Trait.GROUPED) && guess(mark).fraction == 0;
        boolean fixedWidth = length >= 7 && (ambiguous == null || !ambiguous.contains(","));
        return grouped && !traits.contains(Trait.CLEAR_GROUPS) && (!traits.contains(Trait.SHORT_GROUP) || fixedWidth);
    }

    /** @param percentShift how many places a percent sign moves the point, or null if it makes a value text */
    InferredType type(Mark mark, @Nullable Integer percentShift) {
        Guess guess = guess(mark);
        boolean exponent = traits.contains(Trait.EXPONENT);
        if (traits.contains(Trait.DECORATED)
                || (traits.contains(Trait.PERCENT) && percentShift == null)
                || (exponent && !traits.contains(Trait.FRACTION))
                || guess.type == InferredType.TEXT) {
            return InferredType.TEXT;
        }
        if (traits.contains(Trait.NOT_FINITE) || (exponent && digits(mark, null).type() == null)) {
            boolean fits = guess.type != InferredType.UNKNOWN
                    && !traits.contains(Trait.LONG)
                    && guess.whole <= 309
                    && guess.fraction <= 340;
            return fits ? InferredType.FLOAT : InferredType.TEXT;
        }
        return traits.contains(Trait.PERCENT) ? InferredType.DECIMAL : guess.type;
    }

    Digits digits(Mark mark, @Nullable Integer percentShift) {
        return new Digits(guess(mark).whole, guess(mark).fraction + requireNonNullElse(percentShift, 0));
    }

    private void add(Guess guess, String sign, @Nullable String digits) {
        int exponent = digits == null ? -1 : StringUtils.indexOfAny(digits, 'e', 'E');
        InferredType type = digits == null
                ? InferredType.TEXT
                : InferredType.of(sign + (exponent < 0 ? digits : digits.substring(0, exponent)));
        if (digits == null || !type.numeric()) {
            guess.add(InferredType.TEXT, 0, 0);
            return;
        }
        BigDecimal value = new BigDecimal(digits);
        guess.add(
                exponent < 0 ? type : InferredType.DECIMAL,
                Math.max(0, value.precision() - value.scale()),
                Math.max(0, value.scale()));
        flag(Trait.EXPONENT, exponent >= 0);
        flag(Trait.FRACTION, StringUtils.containsAny(digits, ".+-"));
        flag(Trait.LONG, value.precision() > 17);
    }

    private void observeSeparators(NumberText number, String plain, boolean decimalComma) {
        String digits = number.digits();
        boolean signed = !number.sign().isEmpty() || !number.unit().isEmpty();
        int firstSeparator = StringUtils.indexOfAnyBut(digits, "0123456789");
        boolean grouped = plain.length() < digits.length();
        if (grouped) {
            traits.add(Trait.GROUPED);
            flag(Trait.SHORT_GROUP, firstSeparator < 3);
            flag(
                    Trait.CLEAR_GROUPS,
                    signed
                            || plain.contains(".")
                            || StringUtils.containsAny(digits, "'’\u00a0\u202f")
                            || digits.contains(",0"));
        }
        int comma = digits.indexOf(',');
        if (decimalComma && comma >= 0) {
            commaValues++;
            commaScale = agree(commaScale, digits.length() - comma - 1);
            flag(
                    Trait.CLEAR_COMMA,
                    signed
                            || grouped
                            || digits.startsWith("0")
                            || digits.contains(",0")
                            || digits.endsWith("0")
                            || digits.length() - comma > 6);
        } else {
            commaScale = VARIES;
        }
    }

    private void flag(Trait trait, boolean present) {
        if (present) {
            traits.add(trait);
        }
    }

    private static int agree(int known, int other) {
        return known == UNSET ? other : other == UNSET || other == known ? known : VARIES;
    }

    private Guess guess(Mark mark) {
        return mark == Mark.COMMA ? ifComma : ifPoint;
    }
}
