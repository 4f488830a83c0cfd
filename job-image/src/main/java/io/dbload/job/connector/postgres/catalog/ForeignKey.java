package io.dbload.job.connector.postgres.catalog;

import io.dbload.job.connector.postgres.connect.Session;
import java.sql.SQLException;
import java.util.List;

/** A foreign key of a table. */
public record ForeignKey(
        String name, List<String> columns, TableName parent, List<String> parentColumns, boolean deferrable) {
    public static List<ForeignKey> allOf(Session db, TableName table) throws SQLException {
        return db.list(
                """
                SELECT conname,
                  ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = conrelid AND attnum = ANY (conkey) ORDER BY array_position(conkey, attnum)),
                  nspname, relname,
                  ARRAY(SELECT attname::text FROM pg_attribute WHERE attrelid = confrelid AND attnum = ANY (confkey) ORDER BY array_position(confkey, attnum)),
                  condeferrable
                FROM pg_constraint JOIN pg_class c ON c.oid = confrelid JOIN pg_namespace n ON n.oid = relnamespace
                WHERE contype = 'f' AND conrelid = ?::regclass""",
                row -> new ForeignKey(
                        row.getString(1),
                        Session.texts(row, 2),
                        new TableName(row.getString(3), row.getString(4)),
                        Session.texts(row, 5),
                        row.getBoolean(6)),
                table.sql());
    }
}
