package io.dbload.job.connector.iceberg;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.SparkColumnType;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.TargetColumn;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.iceberg.PartitionSpec;
import org.apache.iceberg.Schema;
import org.apache.iceberg.Transaction;
import org.apache.iceberg.UpdateSchema;
import org.apache.iceberg.exceptions.ValidationException;
import org.apache.iceberg.spark.SparkSchemaUtil;
import org.apache.iceberg.spark.SparkUtil;
import org.apache.iceberg.types.Type;
import org.apache.iceberg.types.Types;
import org.apache.spark.sql.catalyst.CatalystTypeConverters;
import org.apache.spark.sql.types.CalendarIntervalType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.IntegerType;
import org.apache.spark.sql.types.LongType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Maps columns and partitioning to Iceberg's schemas and partition specs. */
final class IcebergSchemas {
    private static final Pattern TRANSFORM =
            Pattern.compile("(?is)(year|month|day|hour)s?\\((.+)\\)|(bucket|truncate)\\(\\s*(\\d{1,9})\\s*,(.+)\\)");

    private IcebergSchemas() {}

    static List<TargetColumn<StoredType>> columnsOf(Schema schema, boolean orc) {
        List<Types.NestedField> unsupported = SparkSupport.unsupported(schema);
        if (!unsupported.isEmpty()) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    "The table has " + SparkSupport.describe(unsupported)
                            + ", which Spark cannot write. Load into a table that has a string in its place.");
        }
        return schema.columns().stream()
                .map(column -> new TargetColumn<>(
                        column.name(),
                        IcebergColumnType.of(column.type(), orc),
                        column.isRequired() && column.writeDefault() == null))
                .toList();
    }

    /**
     * Returns whether sorting in Spark brings the rows of each partition together. It may not, because Spark computes
     * the bucket of a uuid from its text, and treats -0.0 as equal to 0.0.
     */
    static boolean sortsByPartition(PartitionSpec spec) {
        return spec.fields().stream()
                .map(field -> spec.schema().findType(field.sourceId()))
                .noneMatch(type -> type instanceof Types.UUIDType
                        || type instanceof Types.FloatType
                        || type instanceof Types.DoubleType);
    }

    static Schema of(List<TargetColumn<StoredType>> columns) {
        return SparkSchemaUtil.convert(StoredType.schema(columns));
    }

    /** Returns the Iceberg type for a new column. Iceberg has no integer types smaller than 32 bits. */
    static Type storable(Field field) {
        DataType type = SparkColumnType.typeOf(field);
        if (type.existsRecursively(part ->
                part instanceof CalendarIntervalType || (part instanceof StructType struct && struct.isEmpty()))) {
            throw new LoadException(
                    ErrorCode.SCHEMA_MISMATCH,
                    "The source's \"%s\" is %s, which Iceberg cannot store. Cast it to a string in sql."
                            .formatted(field.name(), type.simpleString()));
        }
        return SparkSchemaUtil.convert(type);
    }

    /** Widens a column's type for a field, using only the promotions that Iceberg makes without rewriting files. */
    static DataType widened(DataType column, Field field) {
        boolean text = field.type() instanceof StringType;
        DataType needed = text ? field.digits() : field.type();
        if (column instanceof IntegerType
                && (needed instanceof LongType
                        || (text
                                && field.kind() == InferredType.INTEGER
                                && needed instanceof DecimalType digits
                                && digits.precision() > 9))) {
            return DataTypes.LongType;
        }
        if (column instanceof DecimalType current && needed instanceof DecimalType required) {
            int precision =
                    Math.min(DecimalType.MAX_PRECISION(), required.precision() - required.scale() + current.scale());
            return new DecimalType(Math.max(current.precision(), precision), current.scale());
        }
        return column instanceof FloatType && needed instanceof DoubleType ? needed : column;
    }

    static void evolve(Transaction transaction, ColumnMapping<StoredType> mapping) {
        List<TargetColumn<StoredType>> widened = mapping.columns().stream()
                .filter(column ->
                        !mapping.existing().contains(column) && !mapping.added().contains(column))
                .toList();
        if (widened.isEmpty() && mapping.added().isEmpty()) {
            return;
        }
        UpdateSchema update = transaction.updateSchema();
        mapping.added()
                .forEach(column -> update.addColumn(
                        null,
                        column.name(),
                        SparkSchemaUtil.convert(column.type().storedType())));
        widened.forEach(column -> update.updateColumn(
                column.name(),
                SparkSchemaUtil.convert(column.type().storedType()).asPrimitiveType()));
        update.commit();
    }

    /** Returns the default value for a column that the rows lack. */
    static @Nullable Object writeDefault(Schema schema, String name) {
        Types.NestedField column = schema.asStruct().field(name);
        return column.writeDefault() == null
                ? null
                : CatalystTypeConverters.convertToScala(
                        SparkUtil.internalToSpark(column.type(), column.writeDefault()),
                        SparkSchemaUtil.convert(column.type()));
    }

    static PartitionSpec partitioning(
            Schema schema, ColumnMapping<StoredType> mapping, @Nullable List<String> partitionBy) {
        PartitionSpec.Builder spec = PartitionSpec.builderFor(schema);
        try {
            for (String entry : requireNonNullElse(partitionBy, List.<String>of())) {
                Matcher parts = TRANSFORM.matcher(entry.strip());
                boolean plain = !parts.matches();
                String columnName = plain ? entry : requireNonNullElse(parts.group(2), parts.group(5));
                String column = mapping.resolve(List.of(columnName.strip()), "partitionBy")
                        .get(0);
                switch (plain
                        ? ""
                        : requireNonNullElse(parts.group(1), parts.group(3)).toLowerCase(Locale.ROOT)) {
                    case "year" -> spec.year(column);
                    case "month" -> spec.month(column);
                    case "day" -> spec.day(column);
                    case "hour" -> spec.hour(column);
                    case "bucket" -> spec.bucket(column, Integer.parseInt(parts.group(4)));
                    case "truncate" -> spec.truncate(column, Integer.parseInt(parts.group(4)));
                    default -> spec.identity(column);
                }
            }
            return spec.build();
        } catch (ValidationException | IllegalArgumentException e) {
            throw new LoadException(ErrorCode.INVALID_SPEC, "partitionBy is refused: " + e.getMessage(), e);
        }
    }
}
