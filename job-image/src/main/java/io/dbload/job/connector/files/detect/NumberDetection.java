package io.dbload.job.connector.files.detect;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.Json;
import io.dbload.api.spec.FileFormat;
import io.dbload.job.spi.ColumnCategory;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.NumberTextFormat;
import io.dbload.job.spi.NumberTextFormat.Mark;
import io.dbload.job.spi.ReadHints;
import java.util.EnumSet;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Decides the decimal mark of each column of one file. An option comes first, and then the column's own values. Only
 * where all of those read both ways, as 1.250 does, do the file's other columns of numbers count, and then the same
 * column in files that are written alike.
 */
final class NumberDetection {

    private final FileEvidence file;
    private final ReadHints hints;

    /** The marks that some column of the file shows beyond doubt. */
    private final Set<Mark> clearMarks = EnumSet.noneOf(Mark.class);

    private boolean mayHaveCommas;

    NumberDetection(FileEvidence file, ReadHints hints) {
        this.file = file;
        this.hints = hints;
        file.columns().forEach(this::collectMarks);
    }

    /** Returns the mark that this file alone shows for a column. */
    Optional<Mark> shownMark(String column) {
        Set<Mark> own = evidence(column).numbers().requiredMarks();
        Set<Mark> marks = own.isEmpty() ? clearMarks : own;
        return marks.size() == 1 ? marks.stream().findFirst() : Optional.empty();
    }

    /** @param inSimilarFiles the marks that files with the same delimiter show for the column */
    NumberTextFormat format(String column, Set<Mark> inSimilarFiles) {
        NumberEvidence numbers = evidence(column).numbers();
        NumberTextFormat stated = evidence(column).options().number();
        Optional<Mark> mark = Optional.ofNullable(stated.mark()).or(() -> mark(column, inSimilarFiles));
        boolean plain = mark.orElse(Mark.POINT) == Mark.POINT && !numbers.isSpelled();
        return new NumberTextFormat(
                plain ? null : mark.orElse(Mark.POINT),
                numbers.currency(),
                stated.percentShift(),
                mark.isEmpty() ? doubt(column, requireNonNull(numbers.ambiguous())) : null);
    }

    /** Returns the type of the column's numbers. It is text where they would be respelled on weak evidence. */
    InferredType type(String column, NumberTextFormat format) {
        NumberEvidence numbers = evidence(column).numbers();
        Mark mark = requireNonNullElse(format.mark(), Mark.POINT);
        InferredType type = numbers.type(mark, format.percentShift());
        if (evidence(column).options().number().mark() != null || format.doubt() != null) {
            return type;
        }
        boolean commaExpected = clearMarks.contains(Mark.COMMA) || (file.delimiter() == ';' && clearMarks.isEmpty());
        boolean lists = mark == Mark.COMMA && (file.delimiter() == ',' || (numbers.mayBePairs() && !commaExpected));
        return lists || numbers.mayBeCodes(mark) ? InferredType.TEXT : type;
    }

    private void collectMarks(String column, ColumnEvidence evidence) {
        NumberEvidence numbers = evidence.numbers();
        Optional<ColumnCategory> category = hints.categoryOf(column);
        boolean intoNumber = category.filter(ColumnCategory::isNumber).isPresent();
        boolean isNumbers = intoNumber || (category.isEmpty() && evidence.others() == InferredType.UNKNOWN);
        if (!isNumbers || numbers.requiredMarks().size() != 1) {
            return;
        }
        Mark mark = numbers.requiredMarks().iterator().next();
        if (intoNumber || !(numbers.mayBePairs() || numbers.mayBeCodes(mark))) {
            clearMarks.add(mark);
        } else {
            mayHaveCommas |= mark == Mark.COMMA;
        }
    }

    /** Returns empty if the column has values that both marks could read. */
    private Optional<Mark> mark(String column, Set<Mark> inSimilarFiles) {
        NumberEvidence numbers = evidence(column).numbers();
        Set<Mark> own = numbers.requiredMarks();
        String ambiguous = numbers.ambiguous();
        if (ambiguous == null) {
            return Optional.of(own.equals(Set.of(Mark.COMMA)) ? Mark.COMMA : Mark.POINT);
        }
        boolean dotted = ambiguous.contains(".");
        boolean commaDelimited = file.delimiter() == ',';
        Set<Mark> shown = !own.isEmpty() ? own : !clearMarks.isEmpty() ? clearMarks : inSimilarFiles;
        if (shown.equals(Set.of(Mark.COMMA))) {
            // To turn 1.250 into 1250 takes more than a hint from elsewhere.
            boolean hint = commaDelimited || (own.isEmpty() && clearMarks.isEmpty() && file.delimiter() != ';');
            return dotted && hint ? Optional.empty() : Optional.of(Mark.COMMA);
        }
        // A program that gives integers three decimals gives them to all.
        if (dotted
                && shown.isEmpty()
                && file.delimiter() != ';'
                && numbers.hasWholeNumbers()
                && hints.categoryOf(column).equals(Optional.of(ColumnCategory.INTEGER))) {
            return Optional.empty();
        }

        // Where commas delimit, 1,250 is in thousands, unless every value has its three decimals.
        boolean thousands = !mayHaveCommas
                && (numbers.hasWholeNumbers() || !numbers.currency().isEmpty());
        if (shown.equals(Set.of(Mark.POINT)) || (commaDelimited && (dotted || thousands))) {
            return Optional.of(Mark.POINT);
        }
        if (!shown.isEmpty() || mayHaveCommas) {
            return Optional.empty();
        }
        // Semicolons delimit mostly where the comma is the decimal mark.
        boolean semicolon = file.delimiter() == ';';
        if (dotted == semicolon && hints.categoryOf(column).equals(Optional.of(ColumnCategory.INTEGER))) {
            return Optional.of(dotted ? Mark.COMMA : Mark.POINT);
        }
        return dotted && !semicolon ? Optional.of(Mark.POINT) : Optional.empty();
    }

    private String doubt(String column, String example) {
        boolean csv = evidence(column).options().fileFormat() == FileFormat.CSV;
        String unsigned = example.replace("-", "");
        Ambiguity.Reading[] readings = Stream.of(Mark.values())
                .map(mark -> {
                    String meaning = "for " + mark.plain(unsigned);
                    return csv
                            ? Ambiguity.Reading.of("csv", "decimal", mark == Mark.POINT ? "." : ",", meaning)
                            : Ambiguity.Reading.of(
                                    "columnFormats",
                                    Json.write(column),
                                    mark == Mark.POINT ? "decimalPoint" : "decimalComma",
                                    meaning);
                })
                .toArray(Ambiguity.Reading[]::new);
        return Ambiguity.message(
                "In the column %s of %s, %s could have a decimal mark or a separator of thousands."
                        .formatted(Json.write(column), file.name(), unsigned),
                csv ? "csv.decimal" : "columnFormats",
                readings);
    }

    private ColumnEvidence evidence(String column) {
        return requireNonNull(file.columns().get(column));
    }
}
