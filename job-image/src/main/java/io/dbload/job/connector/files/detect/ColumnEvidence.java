package io.dbload.job.connector.files.detect;

import io.dbload.api.spec.FileFormat;
import io.dbload.job.spi.ColumnCategory;
import io.dbload.job.spi.DateText;
import io.dbload.job.spi.Digits;
import io.dbload.job.spi.InferredType;
import io.dbload.job.value.ValueAdvice;
import java.io.Serializable;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** What the values of one column in one file show about their type and their spelling. */
public final class ColumnEvidence implements Serializable {

    private static final long serialVersionUID = 1L;

    private final FormatOptions options;
    private final NumberEvidence numbers = new NumberEvidence();
    private final TimeEvidence times = new TimeEvidence();
    private final TimeEvidence shortYears = new TimeEvidence();
    private final EnumSet<CellType> cellTypes = EnumSet.noneOf(CellType.class);

    /** The type of the values that are neither numbers nor dates in another spelling than ISO. */
    private InferredType others = InferredType.UNKNOWN;

    /** The type of all values by what the file says of each, where it does. */
    private InferredType marked = InferredType.UNKNOWN;

    private Digits markedDigits = Digits.NONE;
    private @Nullable String nullWord;
    private transient @Nullable List<UnaryOperator<String>> normalizers;

    public ColumnEvidence(FormatOptions options) {
        this.options = options;
    }

    public void observe(String text, CellType type) {
        cellTypes.add(type);
        switch (type) {
            case UNTYPED, ERROR -> {}
            case STRING ->
                marked = marked.and(
                        text.isBlank() && options.fileFormat() != FileFormat.JSON
                                ? InferredType.UNKNOWN
                                : InferredType.ofString(normalize(text)));
            case NUMBER -> observeNumber(text);
            case BOOLEAN -> marked = marked.and(InferredType.BOOLEAN);
            case DATE -> marked = marked.and(InferredType.ofString(text));
            case TIME_OF_DAY, DURATION -> marked = InferredType.TEXT.and(marked);
            case JSON -> marked = InferredType.JSON;
        }
        if (type != CellType.JSON && type != CellType.ERROR && !text.isBlank()) {
            observeText(text);
        }
    }

    public ColumnEvidence add(ColumnEvidence other) {
        numbers.add(other.numbers);
        times.add(other.times);
        shortYears.add(other.shortYears);
        cellTypes.addAll(other.cellTypes);
        others = others.and(other.others);
        marked = marked.and(other.marked);
        markedDigits = markedDigits.and(other.markedDigits);
        nullWord = nullWord != null ? nullWord : other.nullWord;
        return this;
    }

    /** Returns whether rows that have not been observed could change how these are read into such a column. */
    public boolean needsAllRows(ColumnCategory category, char delimiter) {
        if (category == ColumnCategory.TIME) {
            return options.statesTimes() ? mayHaveShortYears() : times.hasDates() || !others.temporal();
        }
        boolean markUnknown = options.number().mark() == null
                && (delimiter == ';'
                        || (delimiter != ','
                                && numbers.ambiguous() != null
                                && numbers.requiredMarks().isEmpty()));
        return category.isNumber() && (numbers.isSpelled() || markUnknown);
    }

    public Set<CellType> cellTypes() {
        return cellTypes;
    }

    FormatOptions options() {
        return options;
    }

    NumberEvidence numbers() {
        return numbers;
    }

    TimeEvidence times() {
        return hasOnlyShortYears() ? shortYears : times;
    }

    /** Among whole years, a date with two digits for its year is a bad row, and shows nothing about the others. */
    boolean hasOnlyShortYears() {
        return shortYears.hasDates() && !times.hasDates() && !others.temporal();
    }

    InferredType others() {
        return shortYears.hasDates() ? InferredType.TEXT : others;
    }

    /** Returns the type that the file gives the values, or null if it gives none or an option overrides it. */
    @Nullable
    InferredType markedType() {
        return cellTypes.contains(CellType.UNTYPED) || (options.stated() && marked != InferredType.JSON)
                ? null
                : marked;
    }

    Digits markedDigits() {
        return markedDigits;
    }

    /** Returns a value such as NA, if the column has one. */
    @Nullable
    String nullWord() {
        return nullWord;
    }

    private void observeNumber(String text) {
        boolean whole = StringUtils.containsOnly(text, "-0123456789");
        if (!whole) {
            numbers.requirePoint();
        }
        if (Character.isLetter(text.charAt(text.length() - 1))) {
            marked = marked.and(InferredType.FLOAT);
        } else {
            marked = marked.and(whole ? InferredType.ofWholeNumber(text) : InferredType.DECIMAL);
            markedDigits = markedDigits.and(whole ? new Digits(text.length(), 0) : Digits.of(text));
        }
    }

    private void observeText(String text) {
        String normalized = normalize(text);
        InferredType type = InferredType.of(normalized);
        if (type.numeric()) {
            numbers.observePlain(normalized, type);
            times.observeNumber(normalized);
        } else if (type != InferredType.TEXT) {
            others = others.and(type);
        } else if (!observeSpelled(text.strip())) {
            if (ValueAdvice.isNullWord(text)) {
                nullWord = text;
            } else {
                others = InferredType.TEXT;
            }
        }
    }

    private boolean observeSpelled(String text) {
        DateText date = options.statesTimes() ? null : DateText.parse(text);
        return (date != null && (date.hasShortYear() ? shortYears : times).observe(text, date))
                || numbers.observe(text);
    }

    /** Applies the options for times, and notes a year whose century they leave open. */
    private String normalize(String text) {
        if (!options.statesTimes() && !options.time().round()) {
            return text;
        }
        if (normalizers == null) {
            normalizers = Stream.of(options.time().firstYear(), TimeEvidence.EARLY_START, TimeEvidence.LATE_START)
                    .limit(mayHaveShortYears() ? 3 : 1)
                    .map(year -> options.time().withFirstYear(year).normalizer())
                    .toList();
        }
        if (normalizers.size() > 1
                && !normalizers.get(1).apply(text).equals(normalizers.get(2).apply(text))) {
            times.observeUnclearYear(text);
        }
        return normalizers.get(0).apply(text);
    }

    private boolean mayHaveShortYears() {
        return !options.hasCentury()
                && (options.time().order() != null
                        || options.time().patterns().stream()
                                .anyMatch(pattern -> !pattern.matches("(?s).*(yyy|uuu).*")));
    }
}
