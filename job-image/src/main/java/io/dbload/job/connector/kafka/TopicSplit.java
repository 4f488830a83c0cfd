package io.dbload.job.connector.kafka;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.Json;
import io.dbload.api.spec.KafkaSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.decode.ColumnUnion;
import io.dbload.job.connector.base.decode.JsonValue;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.Split;
import io.dbload.job.spi.SplitReader;
import io.dbload.job.spi.changes.ChangeColumns;
import io.dbload.job.util.Iterators;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Converter;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * Ranges of a topic, as rows: the records' own columns, those of {@code kafka.columns}, and for an upsert {@link ChangeColumns}.
 *
 * @param own the fields of the records' own columns
 * @param ordinals the position among those for each name that a record has
 * @param earlierTimes for each range, the latest timestamp that precedes it in its partition and its batch
 */
record TopicSplit(
        Brokers brokers,
        EventDecoder.Settings settings,
        List<Field> own,
        Map<String, Integer> ordinals,
        List<OffsetRange> ranges,
        Map<OffsetRange, Long> earlierTimes)
        implements Split<SourceRow> {
    static List<Field> fields(List<Field> own, EventDecoder.Settings settings) {
        List<Field> fields = new ArrayList<>(own);
        settings.columns().forEach(column -> fields.add(RecordColumns.field(column)));
        if (!settings.key().isEmpty()) {
            fields.add(Field.typed(ChangeColumns.DELETES, DataTypes.BooleanType));
            fields.add(Field.typed(ChangeColumns.ORDER, DataTypes.BinaryType));
        }
        return fields;
    }

    @Override
    public SplitReader<SourceRow> open() {
        Cursor cursor = new Cursor(this);
        return SplitReader.of(Iterators.untilNull(cursor::next), cursor.reader::close);
    }

    private static final class Cursor {
        private final TopicSplit split;
        private final RangeReader reader;
        private final EventDecoder decoder;
        private final @Nullable Object[] values;
        private final InternalRow row;
        private final InternalRow one = new GenericInternalRow(1);
        private final SourceRow result = new SourceRow();
        private final List<IdentityHashMap<Field, Converter>> converters = new ArrayList<>();
        private final Map<OffsetRange, Long> latestTimes;

        Cursor(TopicSplit split) {
            this.split = split;
            this.decoder = new EventDecoder(split.settings());
            this.values = new Object[fields(split.own(), split.settings()).size()];
            this.row = new GenericInternalRow(values);
            this.latestTimes = new HashMap<>(split.earlierTimes());
            split.own().forEach(field -> converters.add(new IdentityHashMap<>()));
            this.reader = new RangeReader(split.brokers(), split.ranges());
        }

        @Nullable
        SourceRow next() {
            for (ConsumerRecord<byte[], byte[]> record = reader.next(); record != null; record = reader.next()) {
                long origin = Origins.of(record.partition(), record.offset());
                try {
                    byte[] order = split.settings().key().isEmpty() ? null : order(record);
                    Event event = decoder.decode(record);
                    if (event != null) {
                        fill(record, event, order);
                        return result.set(row, origin);
                    }
                } catch (BadValueException e) {
                    byte[] input =
                            record.value() != null ? record.value() : requireNonNullElse(record.key(), new byte[0]);
                    return result.setParseError(
                            new SourceRow.ParseError(null, String.valueOf(e.getMessage()), RecordColumns.show(input)),
                            origin);
                }
            }
            return null;
        }

        private void fill(ConsumerRecord<byte[], byte[]> record, Event event, byte @Nullable [] order) {
            Arrays.fill(values, null);
            for (int i = 0; i < event.size(); i++) {
                Integer ordinal = split.ordinals().get(event.name(i));
                if (ordinal == null) {
                    throw new LoadException(
                            ErrorCode.SOURCE_CHANGED, "A record has a member that it lacked when it was first read.");
                }
                if (values[ordinal] != null) {
                    throw new BadValueException("it has two members for the column "
                            + Json.write(split.own().get(ordinal).name()));
                }
                values[ordinal] = convert(event.value(i), ordinal);
            }
            int next = split.own().size();
            for (KafkaSpec.Column column : split.settings().columns()) {
                values[next++] = RecordColumns.value(column, record, event, decoder);
            }
            if (order != null) {
                values[next] = event.deletes();
                values[next + 1] = order;
            }
        }

        private @Nullable Object convert(Object value, int ordinal) {
            Field to = split.own().get(ordinal);
            if (value instanceof Event.Typed typed) {
                one.update(0, typed.value());
                return InternalRow.copyValue(converters
                        .get(ordinal)
                        .computeIfAbsent(typed.type(), from -> ColumnUnion.converter(from, to))
                        .orNull(one, 0));
            }
            JsonValue json = (JsonValue) value;
            if (json.isNull()) {
                return null;
            }
            if (to.type() instanceof StringType) {
                boolean isKey = json.token() == Event.PLAIN_KEY;
                return UTF8String.fromString(
                        to.syntax() != Field.Syntax.JSON ? json.text() : isKey ? Json.write(json.text()) : json.json());
            }
            one.update(
                    0,
                    UTF8String.fromString(json.text())); // It is the key of a tombstone, among records with a schema.
            return converters
                    .get(ordinal)
                    .computeIfAbsent(
                            to, same -> ColumnUnion.converter(Field.typed(to.name(), DataTypes.StringType), to))
                    .orNull(one, 0);
        }

        /**
         * Within a partition, the later offset wins. A key moves to another partition when partitions are added, and then
         * only time can decide. A timestamp may go backwards, so each record counts as no earlier than those before it.
         */
        private byte[] order(ConsumerRecord<byte[], byte[]> record) {
            long time = latestTimes.merge(reader.range(), record.timestamp(), Math::max);
            return ByteBuffer.allocate(2 * Long.BYTES + Integer.BYTES)
                    .putLong(time)
                    .putLong(record.offset())
                    .putInt(record.partition())
                    .array();
        }
    }
}
