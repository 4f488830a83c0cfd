package io.dbload.job.spi;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** A target's table as it is before the load, and the rules by which it gets new columns. */
public interface TableSchema<T extends ColumnType> {
    /**
     * What a system allows as the name of a column.
     *
     * @param maxBytes longer names are cut to this length
     * @param reservesOwnPrefix whether names that start with {@link Reject#OWN_PREFIX} are refused
     * @param reserved the names that the system keeps for columns of its own
     */
    record NameRules(int maxBytes, boolean caseSensitive, boolean reservesOwnPrefix, Set<String> reserved) {
        public static final NameRules DEFAULT = new NameRules(Integer.MAX_VALUE, false, true, Set.of());

        /** Returns the name that a new column gets for a field. */
        public String forNewColumn(String name) {
            return reserved.contains(name) ? name + "_" : clip(name);
        }

        /** Returns the start of a name that the system keeps. */
        public String clip(String name) {
            if (name.getBytes(UTF_8).length <= maxBytes) {
                return name;
            }
            CharBuffer chars = CharBuffer.wrap(name);
            UTF_8.newEncoder().encode(chars, ByteBuffer.allocate(maxBytes), true);
            return name.substring(0, chars.position());
        }
    }

    /** Returns what messages call the table. */
    String tableName();

    /** Returns empty if the table is to be created with the columns of its rows. */
    Optional<List<TargetColumn<T>>> columns();

    /** Returns the type of a column that is added for a field. It holds all of the field's values exactly. */
    T newColumnType(Field field);

    /** Returns the type of a field that is not stored, but that {@code orderBy} or {@code deleteWhen} looks at. */
    default T helperType(Field field) {
        return newColumnType(field);
    }

    /**
     * Returns the type that an existing column has for the values of a field.
     *
     * @param evolve whether the column may be widened
     */
    default T adapt(TargetColumn<T> column, Field field, boolean evolve) {
        return column.type();
    }

    default NameRules nameRules() {
        return NameRules.DEFAULT;
    }

    /** Returns whether a trigger may fill in a required column that the rows lack. */
    default boolean mayFillRequiredColumns() {
        return false;
    }

    /** Returns whether the sink takes the source's values for a generated column as helpers, to compare them with its own. */
    default boolean checksGeneratedValues() {
        return false;
    }

    /** Returns sentences on what else does not fit the source. They are reported with the mapping's own. */
    default List<String> mismatches() {
        return List.of();
    }
}
