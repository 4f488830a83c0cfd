package io.dbload.job.connector.files.binary;

import io.dbload.job.connector.base.decode.Decoder;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.SplitReader;
import io.dbload.job.storage.StorageErrors;
import io.dbload.job.util.Iterators;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.JsonText;
import java.io.IOException;
import java.util.Iterator;
import java.util.List;
import org.apache.commons.io.IOUtils;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.jspecify.annotations.Nullable;

/** The rows of a range that a {@link RecordReader} reads, in the types of their own file. */
final class DecodedRows implements SplitReader<SourceRow> {

    private final ConvertingSplit split;
    private final BinaryRange range;
    private final ConvertingSplit.FileColumns file;
    private final RecordReader records;
    private final List<Decoder> decoders;
    private final InternalRow values;
    private final SourceRow result = new SourceRow();
    private final Iterator<SourceRow> rows = Iterators.untilNull(this::read);
    private long position;

    DecodedRows(ConvertingSplit split, BinaryRange range, ConvertingSplit.FileColumns file) {
        this.split = split;
        this.range = range;
        this.file = file;
        this.position = range.firstRow();
        this.values = new GenericInternalRow(file.fields().size());
        try {
            this.records =
                    split.format().openRecords(range, split.options(), SparkFileReaders.sqlConf(split.settings()));
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(range.file().name(), e);
        }
        this.decoders = records.decoders();
    }

    @Override
    public boolean hasNext() {
        return rows.hasNext();
    }

    @Override
    public SourceRow next() {
        return rows.next();
    }

    @Override
    public void close() {
        IOUtils.closeQuietly(records);
    }

    private @Nullable SourceRow read() {
        try {
            @Nullable Object[] raw = records.next();
            if (raw == null && range.rows() != BinaryRange.UNCOUNTED && position != range.firstRow() + range.rows()) {
                throw new IOException("its row groups do not have the rows that its footer counts");
            }
            return raw == null ? null : decode(raw, Origins.of(range.file().index(), ++position));
        } catch (IOException | RuntimeException e) {
            throw StorageErrors.ofReading(range.file().name(), e);
        }
    }

    private SourceRow decode(@Nullable Object[] raw, long origin) {
        String column = null;
        String reason = null;
        for (int i = 0; i < decoders.size(); i++) {
            int ordinal = file.ordinals().get(i);
            try {
                values.update(i, ordinal < 0 ? null : decoders.get(i).decode(raw[i]));
            } catch (BadValueException e) {
                values.update(i, null);
                if (column == null
                        && !split.unused().contains(split.fields().get(ordinal).name())) {
                    column = split.fields().get(ordinal).name();
                    reason = e.getMessage();
                }
            }
        }
        return reason == null
                ? result.set(values, origin)
                : result.setParseError(
                        new SourceRow.ParseError(column, reason, JsonText.show(file.fields(), values)), origin);
    }
}
