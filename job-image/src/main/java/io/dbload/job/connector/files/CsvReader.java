package io.dbload.job.connector.files;

import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.CsvSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.TextFormat;
import io.dbload.job.storage.StorageErrors;
import io.fabric8.generator.annotation.Size;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Reads CSV files. Each file may have its own layout, and their columns are matched by name. */
record CsvReader(SourceLocation storage, CsvSpec spec) implements FormatReader, Serializable {
    private static final int SAMPLED_ROWS = 1000;

    /** The head of a file, and the types that are inferred from its first rows. */
    private record Sample(CsvFile.Head head, Map<String, CsvTypeInference> columns) {}

    @Override
    public Size measure(SourceFile file) {
        Sample sample = sample(file);
        try (CsvFile csv = CsvFile.open(storage, FileRange.whole(file), spec, sample.head())) {
            Size size = csv.measure();
            Stream<String> formatNotes = fields(
                            sample.columns(), sample.head().layout().delimiter())
                    .stream()
                    .map(Field::style)
                    .flatMap(format -> Stream.of(
                            format.mark() == TextFormat.Mark.COMMA ? "decimal commas" : "",
                            format.order() == null || format.dateDoubt() != null
                                    ? ""
                                    : format.order() == TextFormat.Order.DAY_FIRST
                                            ? "dates not in ISO form"
                                            : "dates with the month first"));
            String detected = Stream.concat(
                            Stream.of(csv.encoding(), sample.head().layout().describe()), formatNotes)
                    .filter(part -> !part.isEmpty())
                    .distinct()
                    .collect(joining(", "));
            return new Size(size.rows(), size.bytes(), detected);
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    @Override
    public Rows read(TaskRunner runner, List<SourceFile> files, Source.ReadOptions options) {
        List<Sample> samples = files.parallelStream().map(this::sample).toList();
        List<CsvFile.Head> heads = samples.stream().map(Sample::head).toList();
        String delimiter = heads.get(0).layout().delimiter();
        List<List<FileRange>> ranges = TextFiles.partition(
                runner,
                storage,
                files,
                options.partitions(),
                file -> Optional.ofNullable(heads.get(file.index()).boundaries()));
        Map<String, CsvTypeInference> columns =
                merge(samples.stream().map(Sample::columns).toList());
        // A sample cannot determine a column's type, or the format of its dates and numbers, so all rows are scanned.
        if (options.inferTypes()
                || (delimiter.equals(";") && spec.decimal() == null)
                || columns.values().stream().anyMatch(CsvTypeInference::needsFullScan)) {
            columns = merge(
                    runner.run(Partitions.ofLists(ranges), (context, partition) -> inferFromRanges(partition, heads)));
        }
        List<String> names = List.copyOf(columns.keySet());
        return new Rows(
                fields(columns, delimiter),
                TextFiles.rows(
                        ranges, range -> open(range, heads.get(range.file().index()), names)),
                new Origins(files.stream()
                        .map(file -> new Origins.Part(file.name(), "line"))
                        .toList()),
                haveHeaders(files, heads),
                SourceFile.version(files, ranges.size()));
    }

    private static boolean haveHeaders(List<SourceFile> files, List<CsvFile.Head> heads) {
        Map<Boolean, String> examples = new HashMap<>();
        files.stream()
                .filter(file -> !heads.get(file.index()).columns().isEmpty())
                .forEach(file ->
                        examples.putIfAbsent(heads.get(file.index()).layout().header(), file.name()));
        if (examples.size() > 1) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    examples.get(true) + " seems to have a header, and " + examples.get(false)
                            + " none. Set csv.header.");
        }
        return !examples.containsKey(false);
    }

    private List<Field> fields(Map<String, CsvTypeInference> columns, String delimiter) {
        Set<TextFormat.Mark> marks =
                columns.values().stream().flatMap(CsvTypeInference::provenMarks).collect(Collectors.toSet());
        return columns.entrySet().stream()
                .map(column -> column.getValue().field(column.getKey(), spec, delimiter, marks))
                .toList();
    }

    private Sample sample(SourceFile file) {
        try (CsvFile csv = CsvFile.open(storage, FileRange.whole(file), spec, null)) {
            return new Sample(csv.head(), inferTypes(csv, SAMPLED_ROWS));
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    private Map<String, CsvTypeInference> inferFromRanges(Iterator<FileRange> ranges, List<CsvFile.Head> heads) {
        List<Map<String, CsvTypeInference>> all = new ArrayList<>();
        ranges.forEachRemaining(range -> {
            try (CsvFile csv =
                    CsvFile.open(storage, range, spec, heads.get(range.file().index()))) {
                all.add(inferTypes(csv, Long.MAX_VALUE));
            } catch (IOException | RuntimeException e) {
                throw StorageErrors.ofReading(range.file().name(), e);
            }
        });
        return merge(all);
    }

    private Map<String, CsvTypeInference> inferTypes(CsvFile csv, long maxRows) {
        Map<String, CsvTypeInference> columns = new LinkedHashMap<>();
        csv.head().columns().forEach(name -> columns.put(name, new CsvTypeInference()));
        CsvTypeInference[] inferences = columns.values().toArray(CsvTypeInference[]::new);
        UnaryOperator<String> formats = spec.timeFormats().isEmpty()
                ? null
                : new TextFormat(null, null, spec.timeFormats(), null, null).times();
        long rows = 0;
        for (CsvFile.Line line = csv.next(); line != null && rows++ < maxRows; line = csv.next()) {
            for (int i = 0; i < inferences.length && line.values().size() == inferences.length; i++) {
                String value = line.values().get(i);
                if (value != null) {
                    inferences[i].observe(value, formats);
                }
            }
        }
        return columns;
    }

    private static Map<String, CsvTypeInference> merge(List<Map<String, CsvTypeInference>> results) {
        Map<String, CsvTypeInference> merged = new LinkedHashMap<>();
        results.forEach(result -> result.forEach((name, inference) ->
                merged.computeIfAbsent(name, first -> new CsvTypeInference()).add(inference)));
        return merged;
    }

    private TextFiles.Cursor open(FileRange range, CsvFile.Head head, List<String> names) throws IOException {
        CsvFile csv = CsvFile.open(storage, range, spec, head);
        int[] ordinals = head.columns().stream().mapToInt(names::indexOf).toArray();
        InternalRow values = new GenericInternalRow(names.size());
        SourceRow row = new SourceRow();
        return new TextFiles.Cursor() {
            @Override
            public @Nullable SourceRow next() {
                CsvFile.Line line = csv.next();
                if (line == null) {
                    return null;
                }
                long origin = Origins.of(range.file().index(), line.number());
                SourceRow.ParseError parseError = csv.parseError(line);
                if (parseError != null) {
                    return row.setParseError(parseError, origin);
                }
                for (int i = 0; i < ordinals.length; i++) {
                    values.update(
                            ordinals[i], UTF8String.fromString(line.values().get(i)));
                }
                return row.set(values, origin);
            }

            @Override
            public void close() throws IOException {
                csv.close();
            }
        };
    }
}
