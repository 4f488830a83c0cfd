package io.dbload.job.connector.jdbc.schema;

import io.dbload.job.spi.schema.DatabaseDescriptor;
import io.dbload.job.spi.schema.QualifiedName;
import java.sql.SQLException;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Lists and describes the tables of one kind of database, over a connection that the caller holds. */
public interface Catalog {
    /** @param parent the table that this one is a partition of */
    record Listed(QualifiedName name, @Nullable QualifiedName parent) {}

    String defaultSchema() throws SQLException;

    /** Returns the tables of all schemas, apart from the database's own and those of its extensions. */
    List<Listed> tables() throws SQLException;

    /**
     * Describes tables, and keeps them from being dropped or altered while the connection's transaction lasts, if it has one.
     *
     * @param included whether the manifest's patterns cover another object, such as a sequence
     */
    DatabaseDescriptor describe(List<QualifiedName> tables, Predicate<QualifiedName> included) throws SQLException;
}
