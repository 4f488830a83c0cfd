package io.dbload.job.connector.files.binary;

import static java.util.Objects.requireNonNull;

import io.dbload.job.connector.base.decode.Decoder;
import io.dbload.job.connector.base.decode.LogicalTypes;
import io.dbload.job.spi.InferredType;
import io.dbload.job.value.BadValueException;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.column.statistics.Statistics;
import org.apache.parquet.hadoop.metadata.ColumnChunkMetaData;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.apache.parquet.hadoop.metadata.ParquetMetadata;
import org.apache.parquet.schema.GroupType;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.PrimitiveType;
import org.apache.parquet.schema.Type;
import org.apache.spark.sql.execution.datasources.DataSourceUtils;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Chooses a decoder for each column of a Parquet file, and finds out whether Spark's own reader would do. */
final class ParquetDecoders {

    private static final int JULIAN_DAY_OF_1970 = 2_440_588;

    private final ParquetMetadata footer;
    private final DecodeOptions options;
    private final LogicalTypes types;
    private final SQLConf settings;
    private final Map<String, String> metadata;
    private final List<ArrowSchema.Leaf> arrow;
    private final ParquetGeometry geometry;
    private final List<Decoder> decoders = new ArrayList<>();
    private final Set<String> empty = new HashSet<>();
    private String column = "";
    private int leaf;
    private boolean suitsSpark;

    ParquetDecoders(ParquetMetadata footer, DecodeOptions options, SQLConf settings) {
        this.footer = footer;
        this.options = options;
        this.types = options.types();
        this.settings = settings;
        this.metadata = footer.getFileMetaData().getKeyValueMetaData();
        MessageType schema = footer.getFileMetaData().getSchema();
        List<ArrowSchema.Leaf> leaves = ArrowSchema.leaves(metadata.get("ARROW:schema"));
        int count = schema.getColumns().size();
        this.arrow = leaves.size() == count ? leaves : Collections.nCopies(count, ArrowSchema.Leaf.PLAIN);
        this.geometry = new ParquetGeometry(metadata);
        this.suitsSpark = footer.getBlocks().stream()
                .flatMap(block -> block.getColumns().stream())
                .noneMatch(this::needsOwnReader);
        schema.getFields().forEach(this::addColumn);
    }

    List<Decoder> decoders() {
        return decoders;
    }

    /** Returns whether Spark reads every column as these decoders do. */
    boolean suitsSpark() {
        return suitsSpark;
    }

    Set<String> emptyColumns() {
        return empty;
    }

    Set<String> derivedColumns() {
        Set<String> derived = new HashSet<>(geometry.boundingBoxes());
        List<Type> columns = footer.getFileMetaData().getSchema().getFields();
        IntStream.range(0, columns.size())
                .filter(i -> columns.get(i).getName().matches("__index_level_\\d+__")
                        && decoders.get(i).field().type() instanceof IntegralType)
                .forEach(i -> derived.add(columns.get(i).getName()));
        return derived;
    }

    private void addColumn(Type type) {
        column = type.getName();
        int first = leaf;
        Decoder plain = field(type);
        boolean single = type.isPrimitive() && !type.isRepetition(Type.Repetition.REPEATED);
        if (single
                && (plain.field().type() instanceof NullType
                        || (!footer.getBlocks().isEmpty() && chunks(first).allMatch(ParquetDecoders::isAllNull)))) {
            empty.add(column);
        }
        Decoder decoder = geometry.decorate(type, plain, single && chunks(first).allMatch(ParquetDecoders::isFlat));

        suitsSpark &= decoder.field().type().equals(plain.field().type());
        decoders.add(decoder);
    }

    /** A repeated field outside a list or a map is a list itself. */
    private Decoder field(Type type) {
        return type.isRepetition(Type.Repetition.REPEATED)
                ? Decoder.list(value(type), items -> (List<?>) items)
                : value(type);
    }

    private Decoder value(Type type) {
        if (type.isPrimitive()) {
            return primitive(type.asPrimitiveType(), leaf++);
        }
        GroupType group = type.asGroupType();
        LogicalTypeAnnotation annotation = group.getLogicalTypeAnnotation();
        boolean wraps = group.getFieldCount() == 1 && group.getType(0).isRepetition(Type.Repetition.REPEATED);
        if (wraps && annotation instanceof LogicalTypeAnnotation.ListLogicalTypeAnnotation) {
            return list(group);
        }
        if (wraps
                && (annotation instanceof LogicalTypeAnnotation.MapLogicalTypeAnnotation
                        || annotation instanceof LogicalTypeAnnotation.MapKeyValueTypeAnnotation)) {
            return map(group.getType(0).asGroupType());
        }
        Decoder struct = Decoder.struct(
                group.getFields().stream().map(Type::getName).toList(),
                group.getFields().stream().map(this::field).toList(),
                ParquetDecoders::member);
        return annotation instanceof LogicalTypeAnnotation.VariantLogicalTypeAnnotation ? own(variant(group)) : struct;
    }

    /** Older writers leave out the middle level of a list, which the format's specification tells by these rules. */
    private Decoder list(GroupType list) {
        Type repeated = list.getType(0);
        boolean isElement = repeated.isPrimitive()
                || repeated.asGroupType().getFieldCount() != 1
                || repeated.asGroupType().getType(0).isRepetition(Type.Repetition.REPEATED)
                || repeated.getName().equals("array")
                || repeated.getName().equals(list.getName() + "_tuple");
        Decoder element = isElement
                ? value(repeated)
                : field(repeated.asGroupType().getType(0)).after(entry -> member(entry, 0));
        return Decoder.list(element, ParquetDecoders::entries);
    }

    /** A map without values is a list of its keys. */
    private Decoder map(GroupType entry) {
        Decoder key = field(entry.getType(0)).after(pair -> member(pair, 0));
        if (entry.getFieldCount() == 1) {
            return own(Decoder.list(key, ParquetDecoders::entries));
        }
        return Decoder.map(
                key,
                field(entry.getType(1)).after(pair -> member(pair, 1)),
                ParquetDecoders::entries,
                ParquetDecoders::entries);
    }

    private Decoder variant(GroupType group) {
        return types.text(InferredType.JSON, null, variant -> {
            byte[] value = group.containsField("value") ? (byte[]) member(variant, group.getFieldIndex("value")) : null;
            if (value == null
                    || (group.containsField("typed_value")
                            && member(variant, group.getFieldIndex("typed_value")) != null)) {
                throw new BadValueException(
                        "it is a shredded variant, which dbload does not read. Save the column as JSON, or leave it out");
            }
            return new org.apache.spark.types.variant.Variant(
                            value, (byte[]) member(variant, group.getFieldIndex("metadata")))
                    .toJson(ZoneOffset.UTC);
        });
    }

    private Decoder primitive(PrimitiveType type, int index) {
        LogicalTypeAnnotation logical = type.getLogicalTypeAnnotation();
        ArrowSchema.Leaf meaning = options.goesIntoNumber(column) ? ArrowSchema.Leaf.PLAIN : arrow.get(index);
        if (meaning.durationPerSecond() > 0 || meaning.extension().equals("pandas.period")) {
            return own(
                    meaning.durationPerSecond() > 0
                            ? types.duration(meaning.durationPerSecond())
                            : PandasPeriods.decoder(meaning.extensionMetadata(), types));
        }
        if (logical instanceof LogicalTypeAnnotation.DecimalLogicalTypeAnnotation decimal) {
            suitsSpark &= decimal.getPrecision() <= DecimalType.MAX_PRECISION();
            return types.decimal(decimal.getPrecision(), decimal.getScale());
        }
        if (logical instanceof LogicalTypeAnnotation.TimestampLogicalTypeAnnotation time) {
            return timestamp(perSecond(time.getUnit()), time.isAdjustedToUTC(), index);
        }
        if (logical instanceof LogicalTypeAnnotation.DateLogicalTypeAnnotation) {
            scala.Function1<Object, Object> rebase =
                    DataSourceUtils.createDateRebaseFuncInRead(rebaseSpec().mode(), "Parquet");
            return hasInfinity(index, Integer.MAX_VALUE)
                    ? own(types.dateOrInfinity())
                    : Decoder.of(DataTypes.DateType, rebase::apply);
        }
        if (logical instanceof LogicalTypeAnnotation.TimeLogicalTypeAnnotation time) {
            // Most writers mark every time of day as UTC, because the format's first types did. DuckDB means it.
            return own(types.timeOfDay(perSecond(time.getUnit()), time.isAdjustedToUTC() && isBy("DuckDB")));
        }
        if (logical instanceof LogicalTypeAnnotation.IntLogicalTypeAnnotation integer) {
            return integer(integer.getBitWidth(), integer.isSigned());
        }
        return logical == null ? physical(type) : named(logical, type);
    }

    private Decoder named(LogicalTypeAnnotation logical, PrimitiveType type) {
        Decoder text = Decoder.of(DataTypes.StringType, bytes -> UTF8String.fromBytes((byte[]) bytes));
        return switch (logical.toString()) {
            case "STRING", "ENUM" -> text;
            case "JSON" -> text.declaredAs("jsonb");
            case "BSON" -> physical(type);
            case "UUID" -> own(types.uuid());
            case "INTERVAL" -> own(types.interval());
            case "UNKNOWN" -> own(Decoder.nulls());
            case "FLOAT16" -> own(Decoder.of(DataTypes.FloatType, bytes -> halfToFloat((byte[]) bytes)));
            default -> own(physical(type));
        };
    }

    private Decoder physical(PrimitiveType type) {
        return switch (type.getPrimitiveTypeName()) {
            case BOOLEAN -> Decoder.unchanged(DataTypes.BooleanType);
            case INT32 -> Decoder.unchanged(DataTypes.IntegerType);
            case INT64 -> Decoder.unchanged(DataTypes.LongType);
            case FLOAT -> Decoder.unchanged(DataTypes.FloatType);
            case DOUBLE -> Decoder.unchanged(DataTypes.DoubleType);
            case BINARY, FIXED_LEN_BYTE_ARRAY -> Decoder.unchanged(DataTypes.BinaryType);
            case INT96 -> int96();
        };
    }

    private static Decoder integer(int bits, boolean signed) {
        return switch (signed ? bits : 2 * bits) {
            case 8 -> Decoder.of(DataTypes.ByteType, value -> ((Number) value).byteValue());
            case 16 -> Decoder.of(DataTypes.ShortType, value -> ((Number) value).shortValue());
            case 32 -> Decoder.unchanged(DataTypes.IntegerType);
            case 64 ->
                Decoder.of(DataTypes.LongType, value -> signed ? value : (Object) Integer.toUnsignedLong((int) value));
            default ->
                Decoder.of(
                        new DecimalType(20, 0),
                        value -> Decimal.apply(new BigDecimal(Long.toUnsignedString((long) value)), 20, 0));
        };
    }

    private Decoder timestamp(long perSecond, boolean zoned, int index) {
        if (hasInfinity(index, Long.MAX_VALUE)) {
            return own(types.timestampOrInfinity(perSecond, zoned));
        }
        suitsSpark &= perSecond != LogicalTypes.NANOS;
        Decoder micros = types.timestamp(perSecond, zoned);
        return zoned ? rebased(micros, rebaseSpec()) : micros;
    }

    /** Spark would cut nanoseconds, but it writes none itself. */
    private Decoder int96() {
        suitsSpark &= isBySpark();
        Decoder micros = types.instant(true).after(value -> {
            ByteBuffer bytes = ByteBuffer.wrap((byte[]) value).order(ByteOrder.LITTLE_ENDIAN);
            long nanos = bytes.getLong();
            return Instant.ofEpochSecond((bytes.getInt() - (long) JULIAN_DAY_OF_1970) * 86_400, nanos);
        });
        return rebased(
                micros,
                DataSourceUtils.int96RebaseSpec(
                        metadata::get,
                        settings.getConfString(
                                SQLConf.PARQUET_INT96_REBASE_MODE_IN_READ().key())));
    }

    /** Spark 2 wrote times before 1582 in the Julian calendar. */
    private static Decoder rebased(Decoder micros, org.apache.spark.sql.catalyst.util.RebaseDateTime.RebaseSpec spec) {
        scala.Function1<Object, Object> rebase = DataSourceUtils.createTimestampRebaseFuncInRead(spec, "Parquet");
        return new Decoder(micros.field(), value -> rebase.apply(micros.decode(value)));
    }

    private org.apache.spark.sql.catalyst.util.RebaseDateTime.RebaseSpec rebaseSpec() {
        return DataSourceUtils.datetimeRebaseSpec(
                metadata::get,
                settings.getConfString(SQLConf.PARQUET_REBASE_MODE_IN_READ().key()));
    }

    private boolean hasInfinity(int index, long infinity) {
        return chunks(index).anyMatch(chunk -> {
            Statistics<?> statistics = chunk.getStatistics();
            if (statistics == null || !statistics.hasNonNullValue()) {
                return isBy("DuckDB") && !isAllNull(chunk);
            }
            return ((Number) statistics.genericGetMax()).longValue() == infinity
                    || ((Number) statistics.genericGetMin()).longValue() == -infinity;
        });
    }

    private boolean needsOwnReader(ColumnChunkMetaData chunk) {
        return (ParquetCodecs.OWN.contains(chunk.getCodec())
                        && !(chunk.getCodec() == CompressionCodecName.LZ4 && isBySpark()))
                || chunk.getEncodings().contains(Encoding.BYTE_STREAM_SPLIT);
    }

    private Decoder own(Decoder decoder) {
        suitsSpark = false;
        return decoder;
    }

    private boolean isBySpark() {
        return metadata.keySet().stream().anyMatch(key -> key.startsWith("org.apache.spark."));
    }

    private boolean isBy(String writer) {
        return String.valueOf(footer.getFileMetaData().getCreatedBy()).startsWith(writer);
    }

    private Stream<ColumnChunkMetaData> chunks(int index) {
        return footer.getBlocks().stream()
                .filter(block -> block.getRowCount() > 0)
                .map(block -> block.getColumns().get(index));
    }

    private static boolean isAllNull(ColumnChunkMetaData chunk) {
        Statistics<?> statistics = chunk.getStatistics();
        return statistics != null
                && !statistics.hasNonNullValue()
                && statistics.isNumNullsSet()
                && statistics.getNumNulls() == chunk.getValueCount();
    }

    private static boolean isFlat(ColumnChunkMetaData chunk) {
        var statistics = chunk.getGeospatialStatistics();
        Set<Integer> codes = statistics == null || statistics.getGeospatialTypes() == null
                ? Set.of()
                : statistics.getGeospatialTypes().getTypes();
        return !codes.isEmpty() && codes.stream().allMatch(code -> code < 1000);
    }

    private static float halfToFloat(byte[] bytes) {
        int bits = (bytes[1] & 0xff) << 8 | (bytes[0] & 0xff);
        int exponent = bits >> 10 & 0x1f;
        int fraction = bits & 0x3ff;
        float size = exponent == 0x1f
                ? (fraction == 0 ? Float.POSITIVE_INFINITY : Float.NaN)
                : Math.scalb((float) (exponent == 0 ? fraction : fraction + 0x400), Math.max(1, exponent) - 25);
        return bits >> 15 == 0 ? size : -size;
    }

    private static long perSecond(LogicalTypeAnnotation.TimeUnit unit) {
        return switch (unit) {
            case MILLIS -> 1000;
            case MICROS -> 1_000_000;
            case NANOS -> LogicalTypes.NANOS;
        };
    }

    private static @Nullable Object member(Object group, int index) {
        return ((Object[]) group)[index];
    }

    private static List<?> entries(Object group) {
        return (List<?>) requireNonNull(member(group, 0));
    }
}
