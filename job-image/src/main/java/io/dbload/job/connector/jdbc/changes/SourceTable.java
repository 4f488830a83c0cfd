package io.dbload.job.connector.jdbc.changes;

import io.dbload.api.Json;
import io.dbload.job.spi.schema.QualifiedName;
import io.dbload.planner.Hashes;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A selected table as the catalog has it now.
 *
 * @param labels the labels that {@link TableShape#labels} is a hash of
 * @param withDefaults the columns that were added with a default, which older rows have without an entry in the log
 * @param attachedLater the partitions that were tables of their own at first
 * @param refusal why the table's changes cannot be captured, with the remedy, or null if they can
 * @param harmsWriters whether the source would refuse updates and deletes of the table while it is published
 */
record SourceTable(
        QualifiedName name,
        TableShape shape,
        boolean partitioned,
        List<String> labels,
        Set<String> withDefaults,
        Set<Long> attachedLater,
        @Nullable String refusal,
        boolean harmsWriters) {
    /** Returns how the rows may have changed since an earlier shape without the log saying so, to follow the table's name. */
    Optional<String> unreportedChange(TableShape earlier, SourceServer server) throws SQLException {
        if (earlier.equals(shape)) {
            return Optional.empty();
        }
        if (earlier.oid() != shape.oid()) {
            return Optional.of("was replaced by another table");
        }
        if (!earlier.published().equals(shape.published())) {
            return Optional.of("was not fully published for a time");
        }
        Optional<String> change = columnChange(earlier);
        return change.isPresent() ? change : storageChange(earlier, server);
    }

    private Optional<String> columnChange(TableShape earlier) {
        for (TableShape.Column old : earlier.columns()) {
            TableShape.Column now = shape.column(old.number()).orElse(null);
            String column = "column " + Json.write(old.name());
            if (now == null) {
                return Optional.of("has lost its " + column);
            }
            if (!now.name().equals(old.name())) {
                return Optional.of("has had its " + column + " renamed to " + Json.write(now.name()));
            }
            if (now.type() != old.type() || now.generated() != old.generated()) {
                return Optional.of("has a new definition of its " + column);
            }
        }
        for (TableShape.Column now : shape.columns()) {
            if (earlier.column(now.number()).isEmpty() && (now.generated() || withDefaults.contains(now.name()))) {
                return Optional.of("has a new column " + Json.write(now.name()) + " with values in its old rows");
            }
        }
        if (!earlier.key().equals(shape.key())) {
            return Optional.of("has another key");
        }
        boolean sameLabels = labels.size() >= earlier.labelCount()
                && Hashes.of(labels.subList(0, earlier.labelCount())).equals(earlier.labels());
        return sameLabels && earlier.composites().equals(shape.composites())
                ? Optional.empty()
                : Optional.of("uses a type that was altered");
    }

    private Optional<String> storageChange(TableShape earlier, SourceServer server) throws SQLException {
        for (Map.Entry<Long, TableShape.Leaf> old : earlier.leaves().entrySet()) {
            TableShape.Leaf now = shape.leaves().get(old.getKey());
            if (now == null || !now.attached().equals(old.getValue().attached())) {
                return Optional.of("has had a partition detached or dropped");
            }
            if (now.file() != old.getValue().file()
                    && !now.columnVersions().equals(old.getValue().columnVersions())) {
                return Optional.of("was rewritten, and had a column altered");
            }
        }
        for (long leaf : attachedLater) {
            if (!earlier.leaves().containsKey(leaf) && !server.isTrue("SELECT pg_relation_size(?::oid) = 0", leaf)) {
                return Optional.of("has had a partition with rows attached");
            }
        }
        return Optional.empty();
    }
}
