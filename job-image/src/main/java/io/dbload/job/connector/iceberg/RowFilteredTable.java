package io.dbload.job.connector.iceberg;

import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.iceberg.Table;
import org.apache.iceberg.spark.source.SparkTable;
import org.apache.spark.sql.connector.catalog.TableCapability;
import org.apache.spark.sql.connector.expressions.NamedReference;
import org.apache.spark.sql.connector.expressions.filter.Predicate;
import org.apache.spark.sql.connector.read.ScanBuilder;
import org.apache.spark.sql.connector.write.DeltaWriteBuilder;
import org.apache.spark.sql.connector.write.LogicalWriteInfo;
import org.apache.spark.sql.connector.write.RowLevelOperation;
import org.apache.spark.sql.connector.write.RowLevelOperationBuilder;
import org.apache.spark.sql.connector.write.RowLevelOperationInfo;
import org.apache.spark.sql.connector.write.SupportsDelta;
import org.apache.spark.sql.connector.write.WriteBuilder;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;
import picocli.CommandLine.Command;

/** An Iceberg table in which Spark decides for each row whether a query selects it, and whether a DELETE removes it. */
final class RowFilteredTable extends SparkTable {
    RowFilteredTable(Table table) {
        super(table);
    }

    /** Hides ACCEPT_ANY_SCHEMA, with which Spark neither reorders columns to match the table nor resolves a MERGE. */
    @Override
    public Set<TableCapability> capabilities() {
        return super.capabilities().stream()
                .filter(capability -> capability != TableCapability.ACCEPT_ANY_SCHEMA)
                .collect(Collectors.toSet());
    }

    @Override
    public ScanBuilder newScanBuilder(CaseInsensitiveStringMap options) {
        return new PruningScanBuilder(super.newScanBuilder(options), table());
    }

    /**
     * Refuses metadata deletes that depend on a column. Iceberg would drop whole files by their partitions and
     * statistics, including rows that do not match the condition.
     */
    @Override
    public boolean canDeleteWhere(Predicate[] predicates) {
        return Stream.of(predicates).allMatch(predicate -> predicate.references().length == 0)
                && super.canDeleteWhere(predicates);
    }

    @Override
    public RowLevelOperationBuilder newRowLevelOperationBuilder(RowLevelOperationInfo info) {
        RowLevelOperationBuilder builder = super.newRowLevelOperationBuilder(info);
        return () -> {
            RowLevelOperation operation = builder.build();
            return operation instanceof SupportsDelta delta ? new MergeOnRead(delta) : new Operation(operation);
        };
    }

    private class Operation implements RowLevelOperation {
        private final RowLevelOperation delegate;

        Operation(RowLevelOperation delegate) {
            this.delegate = delegate;
        }

        @Override
        public Command command() {
            return delegate.command();
        }

        @Override
        public ScanBuilder newScanBuilder(CaseInsensitiveStringMap options) {
            return new PruningScanBuilder(delegate.newScanBuilder(options), table());
        }

        @Override
        public WriteBuilder newWriteBuilder(LogicalWriteInfo info) {
            return delegate.newWriteBuilder(info);
        }

        @Override
        public NamedReference[] requiredMetadataAttributes() {
            return delegate.requiredMetadataAttributes();
        }
    }

    private final class MergeOnRead extends Operation implements SupportsDelta {
        private final SupportsDelta delta;

        MergeOnRead(SupportsDelta delta) {
            super(delta);
            this.delta = delta;
        }

        @Override
        public DeltaWriteBuilder newWriteBuilder(LogicalWriteInfo info) {
            return delta.newWriteBuilder(info);
        }

        @Override
        public NamedReference[] rowId() {
            return delta.rowId();
        }

        @Override
        public boolean representUpdateAsDeleteAndInsert() {
            return delta.representUpdateAsDeleteAndInsert();
        }
    }
}
