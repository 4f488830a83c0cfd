package io.dbload.job.connector.jdbc;

import java.io.Serializable;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** A piece of SQL with the values that are bound in it. */
public record SqlFragment(String sql, List<Object> values) implements Serializable {
    static final SqlFragment TRUE = of("1 = 1");

    public interface RowReader<T> {
        T read(ResultSet row) throws SQLException;
    }

    public static SqlFragment of(String sql, Object... values) {
        return new SqlFragment(sql, List.of(values));
    }

    /** Wraps SQL from the manifest in parentheses. It adds a line break, because the SQL may end in a comment. */
    static SqlFragment given(String sql) {
        return of("(" + sql.strip().replaceFirst(";+$", "") + "\n)");
    }

    SqlFragment and(SqlFragment other) {
        return new SqlFragment(
                sql + " AND " + other.sql,
                Stream.concat(values.stream(), other.values.stream()).toList());
    }

    SqlFragment within(String before, String after) {
        return new SqlFragment(before + sql + after, values);
    }

    PreparedStatement prepare(Connection connection) throws SQLException {
        PreparedStatement statement = connection.prepareStatement(sql);
        for (int i = 0; i < values.size(); i++) {
            statement.setObject(i + 1, values.get(i));
        }
        return statement;
    }

    public <T> List<T> list(Connection connection, RowReader<T> reader) throws SQLException {
        try (PreparedStatement statement = prepare(connection);
                ResultSet rows = statement.executeQuery()) {
            List<T> results = new ArrayList<>();
            while (rows.next()) {
                results.add(reader.read(rows));
            }
            return results;
        }
    }
}
