package io.dbload.job.connector.files.binary;

import static java.util.Objects.requireNonNull;

import io.dbload.job.connector.base.decode.ColumnUnion;
import io.dbload.job.connector.files.SourceLocation;
import io.dbload.job.spi.ChainedReader;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.Split;
import io.dbload.job.spi.SplitReader;
import io.dbload.job.util.Iterators;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Converter;
import io.dbload.job.value.JsonText;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Ranges of files whose columns differ, or that Spark cannot read exactly. Each file is read in its own types, and its
 * values are then converted to those of the source.
 *
 * @param files the files of the ranges, by their indexes
 * @param unused the columns whose values cannot make a bad row
 */
record ConvertingSplit(
        BinaryFormat format,
        SourceLocation storage,
        Map<String, String> settings,
        DecodeOptions options,
        List<Field> fields,
        Map<Integer, ConvertingSplit.FileColumns> files,
        Set<String> unused,
        List<BinaryRange> ranges)
        implements Split<SourceRow> {

    /**
     * @param stored the columns as Spark reads them, or null if it does not
     * @param ordinals the position in the source of each column, or -1 if its values are not needed
     * @param empty the columns that have only NULLs, by the file's statistics
     */
    record FileColumns(List<Field> fields, @Nullable StructType stored, List<Integer> ordinals, Set<String> empty)
            implements Serializable {}

    @Override
    public SplitReader<SourceRow> open() {
        return new ChainedReader<>(ranges.stream()
                .<Split<SourceRow>>map(range -> () -> open(range))
                .iterator());
    }

    private SplitReader<SourceRow> open(BinaryRange range) {
        FileColumns file = requireNonNull(files.get(range.file().index()));
        SplitReader<SourceRow> rows = file.stored() != null
                ? new BinarySplit(format, storage, settings, file.stored(), false, List.of(range)).open()
                : new DecodedRows(this, range, file);
        int[] ordinals = file.ordinals().stream().mapToInt(Integer::intValue).toArray();
        List<Converter> converters = IntStream.range(0, ordinals.length)
                .<Converter>mapToObj(i -> ordinals[i] < 0
                        ? (row, ordinal) -> null
                        : converter(file, file.fields().get(i), fields.get(ordinals[i])))
                .toList();
        InternalRow values = new GenericInternalRow(fields.size());
        SourceRow result = new SourceRow();
        return SplitReader.of(
                Iterators.map(rows, row -> {
                    for (int i = 0; i < ordinals.length && row.parseError() == null; i++) {
                        try {
                            if (ordinals[i] >= 0) {
                                values.update(ordinals[i], converters.get(i).orNull(row.values(), i));
                            }
                        } catch (BadValueException e) {
                            String name = fields.get(ordinals[i]).name();
                            values.update(ordinals[i], null);
                            if (!unused.contains(name)) {
                                String reason = e.describe(
                                        row.values(), i, file.fields().get(i));
                                return result.setParseError(
                                        new SourceRow.ParseError(
                                                name, reason, JsonText.show(file.fields(), row.values())),
                                        row.origin());
                            }
                        }
                    }
                    return row.parseError() != null ? row : result.set(values, row.origin());
                }),
                rows::close);
    }

    /** The type of a column of NULLs has not counted, so a value in it may not fit. */
    private static Converter converter(FileColumns file, Field from, Field to) {
        if (from.type().equals(to.type()) || !file.empty().contains(from.name())) {
            return ColumnUnion.converter(from, to);
        }
        return (row, ordinal) -> {
            throw new BadValueException("is in a column that has only NULLs, by the file's own statistics");
        };
    }
}
