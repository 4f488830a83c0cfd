package io.dbload.job.source.files;

import io.dbload.api.spec.CsvSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.core.Engine;
import io.dbload.job.core.Field;
import io.dbload.job.core.Kind;
import io.dbload.job.core.LoadException;
import io.dbload.job.core.Origins;
import io.dbload.job.core.Rows;
import io.dbload.job.core.Source;
import io.dbload.job.core.SourceRow;
import io.fabric8.generator.annotation.Size;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** CSV files, whose columns are matched by name. */
record CsvReading(Storage storage, CsvSpec spec) implements Reading, Serializable {
    @Override
    public Size measure(SourceFile file) {
        try (CsvFile csv = CsvFile.open(storage, file, spec)) {
            return csv.measure();
        } catch (IOException | RuntimeException e) {
            throw ReadFailures.of(file.name(), e);
        }
    }

    @Override
    public Rows read(Engine engine, List<SourceFile> files, Source.Wishes wishes) {
        JavaRDD<SourceFile> shared = TextFiles.share(engine, files, wishes.partitions());
        List<Map<String, Kind>> surveys = wishes.inferKinds()
                ? engine.run(shared, (partition, run) -> survey(run, true))
                : files.parallelStream()
                        .map(file -> survey(List.of(file).iterator(), false))
                        .toList();
        Map<String, Kind> kinds = new LinkedHashMap<>();
        surveys.forEach(survey -> survey.forEach((name, kind) -> kinds.merge(name, kind, Kind::and)));
        List<String> names = List.copyOf(kinds.keySet());
        List<Field> fields = new ArrayList<>();
        kinds.forEach((name, kind) -> fields.add(new Field(name, DataTypes.StringType, Field.Syntax.CSV, kind)));
        return new Rows(
                fields,
                TextFiles.rows(shared, file -> open(file, names)),
                new Origins(files.stream()
                        .map(file -> new Origins.Part(file.name(), "line"))
                        .toList()),
                spec.headerOrDefault(),
                SourceFile.version(files, shared.getNumPartitions()));
    }

    /** The columns of files and, from every one of their rows, what they hold. */
    private Map<String, Kind> survey(Iterator<SourceFile> files, boolean inferKinds) {
        Map<String, Kind> columns = new LinkedHashMap<>();
        files.forEachRemaining(file -> {
            try (CsvFile csv = CsvFile.open(storage, file, spec)) {
                Kind[] kinds = new Kind[csv.columns().size()];
                Arrays.fill(kinds, Kind.UNKNOWN);
                for (CsvFile.Line line = inferKinds ? csv.next() : null; line != null; line = csv.next()) {
                    for (int i = 0; i < kinds.length && line.values().size() == kinds.length; i++) {
                        String value = line.values().get(i);
                        if (value != null && kinds[i] != Kind.TEXT) {
                            kinds[i] = kinds[i].and(Kind.of(value));
                        }
                    }
                }
                for (int i = 0; i < kinds.length; i++) {
                    columns.merge(csv.columns().get(i), kinds[i], Kind::and);
                }
            } catch (IOException | RuntimeException e) {
                throw ReadFailures.of(file.name(), e);
            }
        });
        return columns;
    }

    private TextFiles.Cursor open(SourceFile file, List<String> names) throws IOException {
        CsvFile csv = CsvFile.open(storage, file, spec);
        int[] places = csv.columns().stream().mapToInt(names::indexOf).toArray();
        if (IntStream.of(places).anyMatch(place -> place < 0)) {
            csv.close();
            throw new LoadException(
                    ErrorCode.SOURCE_CHANGED, file.name() + " gained a column while it was being read.");
        }
        InternalRow values = new GenericInternalRow(names.size());
        SourceRow row = new SourceRow();
        return new TextFiles.Cursor() {
            @Override
            public @Nullable SourceRow next() {
                CsvFile.Line line = csv.next();
                if (line == null) {
                    return null;
                }
                long origin = Origins.of(file.index(), line.number());
                SourceRow.Flaw flaw = csv.flaw(line);
                if (flaw != null) {
                    return row.setFlawed(flaw, origin);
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
