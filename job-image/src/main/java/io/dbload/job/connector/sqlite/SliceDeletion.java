package io.dbload.job.connector.sqlite;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.RowCondition;
import io.dbload.job.connector.base.StoredType;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.Identifiers;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Converter;
import io.dbload.job.value.Converters;
import java.sql.SQLException;
import java.util.List;
import java.util.function.Predicate;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;
import org.sqlite.Function;
import org.sqlite.core.Codes;

/** Deletes the rows of a slice. The condition is evaluated by the same Spark expression that checks the new rows. */
final class SliceDeletion extends Function {
    private final RowCondition condition;
    private final Predicate<InternalRow> test;
    private final InternalRow row;
    private @Nullable LoadException failure;

    private SliceDeletion(RowCondition condition, int width) {
        this.condition = condition;
        this.test = condition.test();
        this.row = new GenericInternalRow(width);
    }

    static void delete(
            SqliteDb db, Relation relation, List<TargetColumn<StoredType>> columns, String where, TaskRunner runner)
            throws SQLException {
        SliceDeletion slice = new SliceDeletion(RowCondition.of(runner, where, "where", columns), columns.size());
        Function.create(db.connection(), "_dbload_slice", slice);
        String rows = " FROM " + relation.sql() + " WHERE _dbload_slice("
                + Identifiers.quote(slice.condition.columns().stream()
                        .map(TargetColumn::name)
                        .toList()) + ")";
        db.execute("DELETE" + rows);
        if (slice.failure != null) {
            throw slice.failure;
        }
        if (relation.hasTriggers() && db.queryBoolean("SELECT EXISTS (SELECT 1" + rows + ")")) {
            throw SqliteFailures.skippedRows(relation, "delete");
        }
    }

    @Override
    protected void xFunc() throws SQLException {
        try {
            for (int i = 0; i < condition.ordinals().size(); i++) {
                row.update(
                        condition.ordinals().get(i),
                        value(i, condition.columns().get(i)));
            }
            result(test.test(row) ? 1 : 0);
        } catch (RuntimeException e) {
            // The exception is saved, because SQLite would pass on only its message.
            failure = requireNonNullElse(failure, LoadException.of(e));
            result(0);
        }
    }

    /**
     * Converts an argument to the column's type. SQLite does not enforce that type on the values that other programs
     * have stored.
     */
    private @Nullable Object value(int argument, TargetColumn<StoredType> column) throws SQLException {
        Object found = switch (value_type(argument)) {
            case Codes.SQLITE_NULL -> null;
            case Codes.SQLITE_INTEGER -> value_long(argument);
            case Codes.SQLITE_FLOAT -> value_double(argument);
            case Codes.SQLITE_BLOB -> requireNonNullElse(value_blob(argument), new byte[0]);
            default -> UTF8String.fromString(value_text(argument));
        };
        if (found == null) {
            return null;
        }
        DataType type = found instanceof Long
                ? DataTypes.LongType
                : found instanceof Double
                        ? DataTypes.DoubleType
                        : found instanceof byte[] ? DataTypes.BinaryType : DataTypes.StringType;
        Converter converter =
                Converters.of(Field.typed(column.name(), type), column.type().storedType());
        try {
            if (converter == null) {
                throw BadValueException.notA(column.type().display());
            }
            return converter.convert(new GenericInternalRow(new Object[] {found}), 0);
        } catch (BadValueException e) {
            throw new LoadException(
                    ErrorCode.TARGET_REFUSED,
                    "The where condition cannot be evaluated for a row of the table: its \"" + column.name() + "\" "
                            + e.getMessage() + ".",
                    e);
        }
    }
}
