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

/** CSV files, each laid out in its own way, whose columns are matched by name. */
record CsvReader(SourceLocation storage, CsvSpec spec) implements FormatReader, Serializable {
    private static final int SAMPLED_ROWS = 1000;

    /** What the top of a file shows. */
    private record Top(CsvFile.Head head, Map<String, CsvTypeInference> columns) {}

    @Override
    public Size measure(SourceFile file) {
        Top top = top(file);
        try (CsvFile csv = CsvFile.open(storage, FileRange.whole(file), spec, top.head())) {
            Size size = csv.measure();
            Stream<String> styles = fields(top.columns(), top.head().layout().delimiter()).stream()
                    .map(Field::style)
                    .flatMap(style -> Stream.of(
                            style.mark() == TextFormat.Mark.COMMA ? "decimal commas" : "",
                            style.order() == null || style.dateDoubt() != null
                                    ? ""
                                    : style.order() == TextFormat.Order.DAY_FIRST
                                            ? "dates not in ISO form"
                                            : "dates with the month first"));
            String detected = Stream.concat(
                            Stream.of(csv.encoding(), top.head().layout().describe()), styles)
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
        List<Top> tops = files.parallelStream().map(this::top).toList();
        List<CsvFile.Head> heads = tops.stream().map(Top::head).toList();
        String delimiter = heads.get(0).layout().delimiter();
        List<List<FileRange>> pieces = TextFiles.share(
                runner,
                storage,
                files,
                options.partitions(),
                file -> Optional.ofNullable(heads.get(file.index()).boundaries()));
        Map<String, CsvTypeInference> columns =
                merge(tops.stream().map(Top::columns).toList());
        // Only the whole of a column can say what it holds, or which way its dates and numbers are to be read.
        if (options.inferTypes()
                || (delimiter.equals(";") && spec.decimal() == null)
                || columns.values().stream().anyMatch(CsvTypeInference::unsettled)) {
            columns = merge(runner.run(Partitions.ofLists(pieces), (context, run) -> survey(run, heads)));
        }
        List<String> names = List.copyOf(columns.keySet());
        return new Rows(
                fields(columns, delimiter),
                TextFiles.rows(
                        pieces, piece -> open(piece, heads.get(piece.file().index()), names)),
                new Origins(files.stream()
                        .map(file -> new Origins.Part(file.name(), "line"))
                        .toList()),
                named(files, heads),
                SourceFile.version(files, pieces.size()));
    }

    private static boolean named(List<SourceFile> files, List<CsvFile.Head> heads) {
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

    private Top top(SourceFile file) {
        try (CsvFile csv = CsvFile.open(storage, FileRange.whole(file), spec, null)) {
            return new Top(csv.head(), evidence(csv, SAMPLED_ROWS));
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    private Map<String, CsvTypeInference> survey(Iterator<FileRange> pieces, List<CsvFile.Head> heads) {
        List<Map<String, CsvTypeInference>> all = new ArrayList<>();
        pieces.forEachRemaining(piece -> {
            try (CsvFile csv =
                    CsvFile.open(storage, piece, spec, heads.get(piece.file().index()))) {
                all.add(evidence(csv, Long.MAX_VALUE));
            } catch (IOException | RuntimeException e) {
                throw StorageErrors.ofReading(piece.file().name(), e);
            }
        });
        return merge(all);
    }

    private Map<String, CsvTypeInference> evidence(CsvFile csv, long mostRows) {
        Map<String, CsvTypeInference> columns = new LinkedHashMap<>();
        csv.head().columns().forEach(name -> columns.put(name, new CsvTypeInference()));
        CsvTypeInference[] each = columns.values().toArray(CsvTypeInference[]::new);
        UnaryOperator<String> formats = spec.timeFormats().isEmpty()
                ? null
                : new TextFormat(null, null, spec.timeFormats(), null, null).times();
        long rows = 0;
        for (CsvFile.Line line = csv.next(); line != null && rows++ < mostRows; line = csv.next()) {
            for (int i = 0; i < each.length && line.values().size() == each.length; i++) {
                String value = line.values().get(i);
                if (value != null) {
                    each[i].see(value, formats);
                }
            }
        }
        return columns;
    }

    private static Map<String, CsvTypeInference> merge(List<Map<String, CsvTypeInference>> surveys) {
        Map<String, CsvTypeInference> merged = new LinkedHashMap<>();
        surveys.forEach(survey -> survey.forEach((name, evidence) ->
                merged.computeIfAbsent(name, first -> new CsvTypeInference()).add(evidence)));
        return merged;
    }

    private TextFiles.Cursor open(FileRange piece, CsvFile.Head head, List<String> names) throws IOException {
        CsvFile csv = CsvFile.open(storage, piece, spec, head);
        int[] places = head.columns().stream().mapToInt(names::indexOf).toArray();
        InternalRow values = new GenericInternalRow(names.size());
        SourceRow row = new SourceRow();
        return new TextFiles.Cursor() {
            @Override
            public @Nullable SourceRow next() {
                CsvFile.Line line = csv.next();
                if (line == null) {
                    return null;
                }
                long origin = Origins.of(piece.file().index(), line.number());
                SourceRow.ParseError parseError = csv.parseError(line);
                if (parseError != null) {
                    return row.setParseError(parseError, origin);
                }
                for (int i = 0; i < places.length; i++) {
                    values.update(places[i], UTF8String.fromString(line.values().get(i)));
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
