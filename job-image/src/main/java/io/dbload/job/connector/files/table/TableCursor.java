package io.dbload.job.connector.files.table;

import io.dbload.job.connector.files.FileRange;
import io.dbload.job.connector.files.detect.CellType;
import io.dbload.job.connector.files.detect.DetectedColumn;
import io.dbload.job.connector.files.detect.Line;
import io.dbload.job.connector.files.text.TextFiles;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.SourceRow;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Gives the rows of one range of a file the columns of the whole source. */
final class TableCursor implements TextFiles.Cursor {

    private final TableRows rows;
    private final int file;
    private final List<String> ownNames;
    private final Set<String> unused;

    /** The position in a result of each column of the file, or -1 if it is left out. */
    private final int[] ordinals;

    private final List<@Nullable UnaryOperator<String>> respellings = new ArrayList<>();
    private final InternalRow values;
    private final SourceRow result = new SourceRow();

    /**
     * @param names the name in the source for each name in a file
     * @param unused the columns whose cells cannot make a bad row
     */
    TableCursor(
            FileRange range,
            TableFile table,
            List<DetectedColumn> columns,
            Map<String, String> names,
            Set<String> unused)
            throws IOException {
        Map<String, Integer> positions = new HashMap<>();
        columns.forEach(column -> positions.put(column.field().name(), positions.size()));
        this.file = range.file().index();
        this.ownNames = table.layout().columns().stream()
                .map(name -> names.getOrDefault(name, name))
                .toList();
        this.unused = unused;
        this.ordinals = ownNames.stream()
                .mapToInt(name -> positions.getOrDefault(name, -1))
                .toArray();
        IntStream.of(ordinals)
                .forEach(ordinal -> respellings.add(
                        ordinal < 0 ? null : columns.get(ordinal).respelling(file)));
        this.values = new GenericInternalRow(columns.size());
        this.rows = open(table, range);
    }

    static TableRows open(TableFile table, FileRange range) throws IOException {
        return new TableRows(
                table,
                table.open(range),
                range.start() == 0,
                range.end() == range.file().length());
    }

    @Override
    public @Nullable SourceRow next() throws IOException {
        Line row = rows.next();
        if (row == null) {
            return null;
        }
        long origin = Origins.of(file, row.number());
        SourceRow.ParseError problem = rows.problem(row);
        if (problem != null) {
            return result.setParseError(problem, origin);
        }
        for (int i = 0; i < ordinals.length; i++) {
            String cell = row.cell(i);
            if (cell != null && row.type(i) == CellType.ERROR) {
                if (ordinals[i] >= 0 && !unused.contains(ownNames.get(i))) {
                    return result.setParseError(
                            new SourceRow.ParseError(ownNames.get(i), cell, rows.text(row)), origin);
                }
                cell = null;
            }
            UnaryOperator<String> respelling = respellings.get(i);
            if (ordinals[i] >= 0) {
                values.update(
                        ordinals[i],
                        UTF8String.fromString(respelling == null || cell == null ? cell : respelling.apply(cell)));
            }
        }
        return result.set(values, origin);
    }

    @Override
    public void close() throws IOException {
        rows.close();
    }
}
