package io.dbload.job.connector.jdbc.changes;

import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * What decides a table's rows and is not reported in the log. It is part of a {@link ChangeOffset}, so its component
 * names must not change.
 *
 * @param published changes whenever the table has left the publication for a time; empty while it is not in it
 * @param key the columns by which the log identifies a row, or none if only the whole row does
 * @param leaves the table itself or, if it is partitioned, the partitions that hold rows, by their oids
 * @param composites a hash of the members of the composite types that the columns use
 * @param labelCount the number of labels of the enums that the columns use
 * @param labels a hash of those labels, in the order of their creation
 */
record TableShape(
        long oid,
        String published,
        List<Column> columns,
        List<String> key,
        Map<Long, Leaf> leaves,
        String composites,
        int labelCount,
        String labels) {
    record Column(int number, String name, long type, int modifier, int dimensions, boolean generated) {}

    /**
     * @param file changes when the rows are rewritten, by ALTER TABLE as well as by TRUNCATE or VACUUM FULL
     * @param columnVersions changes when any column is altered
     * @param attached changes when it is detached and attached again
     */
    record Leaf(long file, String columnVersions, String attached) {}

    Optional<Column> column(int number) {
        return columns.stream().filter(column -> column.number() == number).findFirst();
    }

    List<String> generatedColumns() {
        return columns.stream().filter(Column::generated).map(Column::name).toList();
    }
}
