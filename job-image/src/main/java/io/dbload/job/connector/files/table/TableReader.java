package io.dbload.job.connector.files.table;

import static java.util.stream.Collectors.joining;

import io.dbload.api.spec.FileFormat;
import io.dbload.api.spec.FilesSpec;
import io.dbload.job.connector.files.FileRange;
import io.dbload.job.connector.files.FormatReader;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.SourceLocation;
import io.dbload.job.connector.files.detect.Ambiguity;
import io.dbload.job.connector.files.detect.CellType;
import io.dbload.job.connector.files.detect.ColumnEvidence;
import io.dbload.job.connector.files.detect.ColumnNames;
import io.dbload.job.connector.files.detect.DetectedColumn;
import io.dbload.job.connector.files.detect.FileEvidence;
import io.dbload.job.connector.files.detect.FormatOptions;
import io.dbload.job.connector.files.detect.Line;
import io.dbload.job.connector.files.detect.TableLayout;
import io.dbload.job.connector.files.text.TextFiles;
import io.dbload.job.spi.ColumnCategory;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.ReadHints;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.storage.StorageErrors;
import io.fabric8.generator.annotation.Size;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Reads delimited files or workbooks. Each file may have its own layout, and their columns are matched by name. */
public record TableReader(SourceLocation storage, FilesSpec spec, TableFormat format) implements FormatReader {

    private static final int SAMPLED_ROWS = 1000;

    /** What a pass over some rows of one file has found. */
    private record Findings(int file, FileEvidence evidence, long emptyRows) implements Serializable {

        Findings add(Findings other) {
            return new Findings(file, evidence.add(other.evidence), emptyRows + other.emptyRows);
        }
    }

    /** A file with the options for each of its columns. */
    private record Described(TableFile table, List<FormatOptions> options) implements Serializable {}

    /** @param complete whether the findings are of all rows */
    private record Sampled(Described file, Findings findings, boolean complete, String description) {}

    @Override
    public Size measure(SourceFile file, ReadHints hints) {
        Sampled sample = sample(file, hints);
        TableFile table = sample.file().table();
        List<DetectedColumn> columns =
                DetectedColumn.allOf(List.of(sample.findings().evidence()), Field.Syntax.CSV, hints.withoutWarnings());
        String detected = Stream.of(
                        Stream.of(
                                sample.description(),
                                table.layout().describe(table.options().noun())),
                        columns.stream().flatMap(DetectedColumn::notes),
                        table.layout().notes().stream(),
                        leftOutIndex(table.layout(), hints).map(name -> "the unnamed index left out").stream())
                .flatMap(notes -> notes)
                .distinct()
                .collect(joining(", "));
        try {
            Size size = format.measure(file, table);
            return new Size(size.rows(), size.bytes(), detected);
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    @Override
    public Rows read(TaskRunner runner, List<SourceFile> files, Source.ReadOptions options, ReadHints hints) {
        IntFunction<ReadHints> byFile = hints.byFile();
        List<Sampled> samples = files.parallelStream()
                .map(file -> sample(file, byFile.apply(file.index())))
                .toList();
        List<Described> described = samples.stream().map(Sampled::file).toList();
        List<TableFile> tables = described.stream().map(Described::table).toList();
        boolean named = haveNames(tables);
        List<List<FileRange>> ranges = TextFiles.partition(
                runner,
                storage,
                files,
                options.partitions(),
                file -> tables.get(file.index()).boundaries());
        List<Findings> findings = samples.stream().anyMatch(sample -> needsAllRows(sample, options, hints, named))
                ? scan(runner, ranges, described)
                : samples.stream().map(Sampled::findings).toList();
        findings.stream()
                .filter(found -> found.emptyRows() > 0)
                .findFirst()
                .ifPresent(found -> warnOfEmptyRows(tables.get(found.file()), hints));
        Map<String, String> names = ColumnNames.unify(
                tables.stream().map(table -> table.layout().columns()).toList(), hints);
        ColumnNames.warn(names, hints);
        if (named) {
            warnOfUnrelatedFile(tables, names, hints);
        }
        Set<String> leftOut = tables.stream()
                .flatMap(table -> leftOutIndex(table.layout(), hints).stream())
                .collect(Collectors.toCollection(HashSet::new));
        // In another file, a column of the same name may hold data.
        tables.stream()
                .map(TableFile::layout)
                .filter(layout -> !layout.hasIndex())
                .forEach(layout -> layout.columns().forEach(leftOut::remove));
        ReadHints byColumn = named ? hints : hints.byPosition(List.copyOf(new LinkedHashSet<>(names.values())));
        List<DetectedColumn> columns = DetectedColumn.allOf(
                        findings.stream()
                                .map(found -> found.evidence().renamed(names))
                                .toList(),
                        Field.Syntax.CSV,
                        byColumn)
                .stream()
                .filter(column -> !leftOut.contains(column.field().name()))
                .toList();
        List<Field> fields = columns.stream().map(DetectedColumn::field).toList();
        FormatOptions.checkNames(spec, fields.stream().map(Field::name).toList());
        Set<String> unused = fields.stream()
                .map(Field::name)
                .filter(name -> named && !hints.isUsed(name))
                .collect(Collectors.toSet());
        return new Rows(
                fields,
                TextFiles.rows(
                        ranges,
                        range -> new TableCursor(range, tables.get(range.file().index()), columns, names, unused)),
                new Origins(tables.stream().map(TableFile::part).toList()),
                named,
                SourceFile.version(files, ranges.size()));
    }

    private Sampled sample(SourceFile file, ReadHints hints) {
        try {
            TableFormat.Sample sample = format.sample(file, hints);
            TableFile table = sample.file();
            Described described = new Described(
                    table,
                    table.layout().columns().stream()
                            .map(name -> FormatOptions.of(spec, table.options().format(), name))
                            .toList());
            try (TableRows rows = new TableRows(table, sample.lines(), true, sample.complete())) {
                return new Sampled(
                        described,
                        observe(file, described, rows, sample.complete() ? Long.MAX_VALUE : SAMPLED_ROWS),
                        sample.complete(),
                        sample.description());
            }
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    /** A sample cannot settle a column's type, nor the format of its dates and numbers. */
    private static boolean needsAllRows(Sampled sample, Source.ReadOptions options, ReadHints hints, boolean named) {
        if (sample.complete() || options.inferTypes()) {
            return !sample.complete();
        }
        FileEvidence evidence = sample.findings().evidence();
        ReadHints byColumn =
                named ? hints : hints.byPosition(List.copyOf(evidence.columns().keySet()));
        return evidence.columns().entrySet().stream()
                .anyMatch(column -> byColumn.categoryOf(column.getKey())
                        .map(Stream::of)
                        .orElseGet(() -> byColumn.isUsed(column.getKey())
                                ? Stream.of(ColumnCategory.NUMBER, ColumnCategory.TIME)
                                : Stream.empty())
                        .anyMatch(category -> column.getValue().needsAllRows(category, evidence.delimiter())));
    }

    private static List<Findings> scan(TaskRunner runner, List<List<FileRange>> ranges, List<Described> files) {
        Map<Integer, Findings> byFile = new TreeMap<>();
        runner.run(Partitions.ofLists(ranges), (context, partition) -> {
                    ArrayList<Findings> findings = new ArrayList<>();
                    partition.forEachRemaining(range -> {
                        Described file = files.get(range.file().index());
                        try (TableRows rows = TableCursor.open(file.table(), range)) {
                            findings.add(observe(range.file(), file, rows, Long.MAX_VALUE));
                        } catch (IOException | RuntimeException e) {
                            throw StorageErrors.ofReading(range.file().name(), e);
                        }
                    });
                    return findings;
                })
                .forEach(findings -> findings.forEach(found -> byFile.merge(found.file(), found, Findings::add)));
        return List.copyOf(byFile.values());
    }

    private static Findings observe(SourceFile source, Described file, TableRows rows, long maxRows)
            throws IOException {
        ColumnEvidence[] evidence =
                file.options().stream().map(ColumnEvidence::new).toArray(ColumnEvidence[]::new);
        boolean typed = file.table().options().format() != FileFormat.CSV;
        long count = 0;
        for (Line row = rows.next(); row != null; row = ++count < maxRows ? rows.next() : null) {
            if (row.blank() || rows.problem(row) != null) {
                continue;
            }
            for (int i = 0; i < evidence.length; i++) {
                String cell = row.cell(i);
                if (cell != null) {
                    evidence[i].observe(cell, typed ? row.type(i) : CellType.UNTYPED);
                }
            }
        }
        Map<String, ColumnEvidence> columns = new LinkedHashMap<>();
        file.table().layout().columns().forEach(name -> columns.put(name, evidence[columns.size()]));
        return new Findings(
                source.index(), new FileEvidence(source.name(), file.table().delimiter(), columns), rows.emptyRows());
    }

    private static void warnOfEmptyRows(TableFile table, ReadHints hints) {
        hints.warn(
                "Empty rows of %s are left out. If they are rows of NULLs, set `%s: {keepEmptyRows: true}` under files."
                        .formatted(table.part().name(), table.options().section()));
    }

    private static void warnOfUnrelatedFile(List<TableFile> tables, Map<String, String> names, ReadHints hints) {
        Map<String, Integer> fileCounts = new HashMap<>();
        tables.forEach(table -> table.layout()
                .columns()
                .forEach(name -> fileCounts.merge(names.getOrDefault(name, name), 1, Integer::sum)));
        tables.stream()
                .filter(table -> !table.layout().columns().isEmpty()
                        && table.layout().columns().size() < fileCounts.size())
                .filter(table -> table.layout().columns().stream()
                        .allMatch(name -> Objects.equals(fileCounts.get(names.getOrDefault(name, name)), 1)))
                .findFirst()
                .ifPresent(
                        table -> hints.warn(
                                table.part().name()
                                        + " shares no column with the other files. If it is another table, narrow the path or archive.members."));
    }

    private static Optional<String> leftOutIndex(TableLayout layout, ReadHints hints) {
        return layout.columns().stream().findFirst().filter(name -> layout.hasIndex() && hints.isRefused(name));
    }

    /** Returns whether the files name their columns, and fails if some seem to and others not. */
    private static boolean haveNames(List<TableFile> tables) {
        List<TableFile> filled = tables.stream()
                .filter(table -> !table.layout().columns().isEmpty())
                .toList();
        Optional<TableFile> with = filled.stream()
                .filter(table -> !table.layout().header().isEmpty())
                .findFirst();
        if (with.isEmpty()
                || with.get().options().header() != null
                || with.get().options().columnNames() != null) {
            return with.isPresent()
                    || filled.isEmpty()
                    || filled.get(0).options().columnNames() != null;
        }
        List<String> names = with.get().layout().columns();
        for (TableFile other : filled) {
            TableLayout layout = other.layout();
            // This is how a file of nothing but text looks once it has been cut into parts.
            boolean unrelated = !layout.hasValues()
                    && layout.columns().size() == names.size()
                    && layout.columns().stream()
                            .allMatch(name -> NameMatcher.match(name, names).isEmpty());
            if (layout.header().isEmpty() || unrelated) {
                String section = other.options().section();
                throw Ambiguity.error(
                        with.get().part().name() + " seems to have a header, and "
                                + other.part().name() + " none.",
                        section + ".header",
                        Ambiguity.Reading.of(section, "header", true, "if all files have one"),
                        Ambiguity.Reading.of(section, "header", false, "if none has"));
            }
        }
        return true;
    }
}
