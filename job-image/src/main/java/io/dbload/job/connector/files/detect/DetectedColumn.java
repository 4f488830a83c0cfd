package io.dbload.job.connector.files.detect;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.dbload.api.Json;
import io.dbload.api.spec.FileFormat;
import io.dbload.job.spi.ColumnCategory;
import io.dbload.job.spi.DateText.Order;
import io.dbload.job.spi.Digits;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.NumberTextFormat;
import io.dbload.job.spi.NumberTextFormat.Mark;
import io.dbload.job.spi.ReadHints;
import io.dbload.job.spi.TextFormat;
import io.dbload.job.spi.TimeTextFormat;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/**
 * A column of text files, with the type and the format that its values show.
 *
 * @param respelled the format in each file by its index, if the files disagree. A reader then gives the values in plain form
 */
public record DetectedColumn(Field field, Map<Integer, TextFormat> respelled, boolean isNumber)
        implements Serializable {

    /** The column as one file has it. */
    private record InFile(
            int index,
            ColumnEvidence evidence,
            NumberTextFormat number,
            TimeTextFormat time,
            InferredType type,
            Digits digits) {}

    /** Returns the columns of all files, in the order in which they first appear. */
    public static List<DetectedColumn> allOf(List<FileEvidence> files, Field.Syntax syntax, ReadHints hints) {
        List<NumberDetection> numbers =
                files.stream().map(file -> new NumberDetection(file, hints)).toList();
        Map<String, List<Integer>> filesByColumn = new LinkedHashMap<>();
        for (int i = 0; i < files.size(); i++) {
            for (String name : files.get(i).columns().keySet()) {
                filesByColumn.computeIfAbsent(name, first -> new ArrayList<>()).add(i);
            }
        }
        return filesByColumn.entrySet().stream()
                .map(column -> merge(
                        column.getKey(),
                        inFiles(column.getKey(), column.getValue(), files, numbers, hints),
                        syntax,
                        hints))
                .toList();
    }

    /** Returns the function that a reader applies to this column's values in one file, or null if there is none. */
    public @Nullable UnaryOperator<String> respelling(int file) {
        TextFormat format = respelled.get(file);
        return format == null ? null : isNumber ? format.numbers() : format.times();
    }

    public DetectedColumn withField(Field other) {
        return new DetectedColumn(other, respelled, isNumber);
    }

    /** Returns what the plan says about the column's format. */
    public Stream<String> notes() {
        NumberTextFormat number = field.style().number();
        TimeTextFormat time = field.style().time();
        boolean isText = field.kind() == InferredType.TEXT;
        return Stream.of(
                        number.mark() == Mark.COMMA && !isText ? "decimal commas" : "",
                        time.order() == null || time.doubt() != null || isText
                                ? ""
                                : time.order() == Order.MONTH_FIRST
                                        ? "dates with the month first"
                                        : "dates not in ISO form")
                .filter(note -> !note.isEmpty());
    }

    private static List<InFile> inFiles(
            String name,
            List<Integer> indexes,
            List<FileEvidence> files,
            List<NumberDetection> numbers,
            ReadHints hints) {
        Map<Character, Set<Mark>> marks = new HashMap<>();
        Map<Character, Set<Order>> orders = new HashMap<>();
        for (int i : indexes) {
            char delimiter = files.get(i).delimiter();
            numbers.get(i).shownMark(name).ifPresent(marks.computeIfAbsent(delimiter, first -> new HashSet<>())::add);
            orders.computeIfAbsent(delimiter, first -> EnumSet.allOf(Order.class))
                    .retainAll(requireNonNull(files.get(i).columns().get(name))
                            .times()
                            .possibleOrders());
        }
        boolean mayTakeTimes = hints.categoryOf(name).orElse(ColumnCategory.TIME) == ColumnCategory.TIME;
        List<InFile> result = new ArrayList<>();
        for (int i : indexes) {
            FileEvidence file = files.get(i);
            ColumnEvidence evidence = requireNonNull(file.columns().get(name));
            NumberTextFormat number = numbers.get(i).format(name, marks.getOrDefault(file.delimiter(), Set.of()));
            TimeTextFormat time = TimeDetection.format(
                    file.name(), name, evidence, orders.getOrDefault(file.delimiter(), Set.of()), mayTakeTimes);
            InferredType marked = evidence.markedType();
            result.add(
                    marked != null
                            ? new InFile(i, evidence, number, time, marked, evidence.markedDigits())
                            : new InFile(
                                    i,
                                    evidence,
                                    number,
                                    time,
                                    numbers.get(i)
                                            .type(name, number)
                                            .and(evidence.times().type())
                                            .and(evidence.others()),
                                    evidence.numbers()
                                            .digits(
                                                    requireNonNullElse(number.mark(), Mark.POINT),
                                                    number.percentShift())));
        }
        return result;
    }

    private static DetectedColumn merge(String name, List<InFile> files, Field.Syntax syntax, ReadHints hints) {
        FormatOptions options = files.get(0).evidence().options();
        InferredType type = options.asText() ? InferredType.TEXT : withNullWords(name, files, hints);
        Digits digits = files.stream().map(InFile::digits).reduce(Digits.NONE, Digits::and);
        // Whole numbers and ISO dates read the same in every format.
        List<NumberTextFormat> numbers = formats(
                files,
                InFile::number,
                NumberTextFormat::doubt,
                file -> file.evidence().numbers().isSpelled()
                        || file.evidence().numbers().ambiguous() != null
                        || !file.evidence().numbers().requiredMarks().isEmpty());
        List<TimeTextFormat> times = formats(
                files, InFile::time, TimeTextFormat::doubt, file -> !file.time().equals(options.time()));
        Optional<ColumnCategory> category = hints.categoryOf(name);
        boolean isNumber = category.map(ColumnCategory::isNumber).orElse(type.numeric());
        boolean isTime = category.map(ColumnCategory.TIME::equals).orElse(type.temporal());
        String conflict = "The files spell the column " + Json.write(name)
                + " in different ways. Load them separately, or into an existing table.";
        TextFormat format = new TextFormat(
                numbers.size() == 1
                        ? numbers.get(0)
                        : isNumber ? NumberTextFormat.PLAIN : new NumberTextFormat(null, "", null, conflict),
                times.size() == 1
                        ? times.get(0)
                        : isTime || type.numeric() ? TimeTextFormat.PLAIN : TimeTextFormat.PLAIN.withDoubt(conflict),
                options.section());
        Map<Integer, TextFormat> respelled = new HashMap<>();
        if ((isNumber && numbers.size() > 1) || (isTime && times.size() > 1)) {
            files.forEach(
                    file -> respelled.put(file.index(), new TextFormat(file.number(), file.time(), options.section())));
        }
        Field field = new Field(name, DataTypes.StringType, syntax, type, format, digits.type(), declaredType(files));
        return new DetectedColumn(field, respelled, isNumber);
    }

    /** Returns the different formats of the files, or just one that is in doubt. */
    private static <T> List<T> formats(
            List<InFile> files,
            Function<InFile, T> format,
            Function<T, @Nullable String> doubt,
            Predicate<InFile> matters) {
        List<T> formats = files.stream().filter(matters).map(format).distinct().toList();
        return formats.stream()
                .filter(each -> doubt.apply(each) != null)
                .findFirst()
                .map(List::of)
                .orElse(formats.isEmpty() ? List.of(format.apply(files.get(0))) : formats);
    }

    /** A word such as NA makes a column text. Where nothing else does, the user is told how to make it NULL. */
    private static InferredType withNullWords(String name, List<InFile> files, ReadHints hints) {
        InferredType type = files.stream().map(InFile::type).reduce(InferredType.UNKNOWN, InferredType::and);
        Optional<ColumnEvidence> withWord = files.stream()
                .map(InFile::evidence)
                .filter(evidence -> evidence.nullWord() != null && evidence.markedType() == null)
                .findFirst();
        if (withWord.isEmpty()) {
            return type;
        }
        FormatOptions options = withWord.get().options();
        if (type != InferredType.TEXT
                && type != InferredType.UNKNOWN
                && hints.columnFor(name).isEmpty()
                && hints.isUsed(name)
                && options.fileFormat() != FileFormat.JSON) {
            hints.warn(
                    "The column %s is text because of the value %s. If that stands for NULL, set `%s: {nullValues: [%2$s]}` under files."
                            .formatted(
                                    Json.write(name),
                                    Json.write(requireNonNull(withWord.get().nullWord())),
                                    options.section()));
        }
        return InferredType.TEXT;
    }

    private static @Nullable String declaredType(List<InFile> files) {
        Set<CellType> types = EnumSet.noneOf(CellType.class);
        files.forEach(file -> types.addAll(file.evidence().cellTypes()));
        types.remove(CellType.ERROR);
        if (types.equals(Set.of(CellType.TIME_OF_DAY))) {
            return "time";
        }
        return types.remove(CellType.DURATION) && Set.of(CellType.TIME_OF_DAY).containsAll(types) ? "interval" : null;
    }
}
