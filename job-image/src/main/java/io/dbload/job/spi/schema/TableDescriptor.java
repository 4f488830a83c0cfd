package io.dbload.job.spi.schema;

import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A table of a source database, or a partition of one. See {@link DatabaseDescriptor} for its SQL.
 *
 * @param omissions what the table has that is not described
 */
public record TableDescriptor(
        QualifiedName name,
        Size size,
        List<Column> columns,
        List<Check> checks,
        List<Index> indexes,
        List<ForeignKey> foreignKeys,
        Storage storage,
        List<TableDescriptor> partitions,
        @Nullable String comment,
        List<Omission> omissions) {

    /** An estimate, which includes the partitions. */
    public record Size(long rows, long bytes) {}

    /**
     * @param generated the GENERATED ALWAYS clause of a computed column
     * @param settings what follows the column's name in each ALTER COLUMN that completes it
     */
    public record Column(
            String name,
            String type,
            @Nullable String collation,
            boolean notNull,
            @Nullable String defaultValue,
            @Nullable String generated,
            List<String> settings,
            @Nullable String comment) {}

    /**
     * @param definition what follows the constraint's name, with any NOT VALID
     * @param proven whether every row of the source is sure to satisfy it
     */
    public record Check(
            String name,
            String definition,
            boolean proven,
            @Nullable String comment) {}

    public enum IndexKind {
        PRIMARY_KEY,
        UNIQUE_CONSTRAINT,
        EXCLUSION_CONSTRAINT,
        UNIQUE_INDEX,
        INDEX;

        public boolean isConstraint() {
            return this != UNIQUE_INDEX && this != INDEX;
        }
    }

    /**
     * @param definition what follows the name of a constraint, or the table in CREATE INDEX
     * @param columns the key, or an empty list if the index has an expression or a condition
     * @param roles the clauses of ALTER TABLE that end with the index's name, such as CLUSTER ON
     */
    public record Index(
            String name,
            IndexKind kind,
            String definition,
            List<String> columns,
            List<String> roles,
            @Nullable String comment) {}

    /**
     * @param options what follows the parent's columns, such as ON DELETE CASCADE
     * @param proven whether the source guarantees that every row satisfies it
     */
    public record ForeignKey(
            String name,
            List<String> columns,
            QualifiedName parent,
            List<String> parentColumns,
            String options,
            boolean proven,
            @Nullable String comment) {}

    /**
     * @param partitionKey what follows PARTITION BY
     * @param bound what follows a partition's name in ATTACH PARTITION
     * @param settings what follows the name in each ALTER TABLE that completes it
     */
    public record Storage(
            boolean unlogged,
            @Nullable String partitionKey,
            @Nullable String bound,
            List<String> settings) {
        public static final Storage PLAIN = new Storage(false, null, null, List.of());
    }

    public TableDescriptor withoutPartitions() {
        return new TableDescriptor(
                name, size, columns, checks, indexes, foreignKeys, storage, List.of(), comment, omissions);
    }

    public List<String> primaryKey() {
        return indexes.stream()
                .filter(index -> index.kind() == IndexKind.PRIMARY_KEY)
                .flatMap(index -> index.columns().stream())
                .toList();
    }

    /** Returns this table and its partitions at all levels, each before its own. */
    public Stream<TableDescriptor> withPartitions() {
        return Stream.concat(Stream.of(this), partitions.stream().flatMap(TableDescriptor::withPartitions));
    }
}
