package io.dbload.job.types;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.type.TypeReference;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import io.dbload.job.testing.Unchecked;
import java.io.InputStream;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A table with a column for each type of a database. Each row has its id and one other value, so that a bad row hides no
 * second value.
 */
abstract class TypeSource implements AutoCloseable {
    static final String TABLE = "every_type";

    final List<Column> columns = new ArrayList<>();
    final List<Sample> samples = new ArrayList<>();
    final Connection connection;

    /** An entry of a file in the resources. */
    record Values(
            @Nullable String postgres,
            @Nullable List<String> ordinary,
            @Nullable List<String> edge) {
        List<String> ordinaryValues() {
            return requireNonNullElse(ordinary, List.of());
        }

        List<String> edgeValues() {
            return requireNonNullElse(edge, List.of());
        }

        Values andOrdinary(Stream<String> more) {
            return new Values(
                    postgres, Stream.concat(ordinaryValues().stream(), more).toList(), edge);
        }
    }

    /** @param postgres the type of the column for it in an existing PostgreSQL table */
    record Column(String name, String type, String postgres) {}

    /** @param given as the test wrote it into the source */
    record Sample(int id, Column column, String given, boolean ordinary) {}

    TypeSource(Connection connection) {
        this.connection = connection;
    }

    /** The fields of the manifest's {@code jdbc}, without the table. */
    abstract String jdbc();

    /**
     * Whether what a target holds is the sample's value, by what the source's server says.
     *
     * @param arrived a string, in which bytes are {@code \x} and hexadecimal, or a list of such, of nulls or of lists
     */
    abstract boolean isSame(Sample sample, Object arrived, Route route) throws SQLException;

    boolean mustArrive(Sample sample, Route route) {
        return sample.ordinary();
    }

    Column addColumn(String type, String postgres) {
        Column column = new Column("c" + columns.size(), type, postgres);
        columns.add(column);
        return column;
    }

    Sample addSample(Column column, String given, boolean ordinary) {
        Sample sample = new Sample(samples.size() + 1, column, given, ordinary);
        samples.add(sample);
        return sample;
    }

    void addSamples(Column column, Values values) {
        values.ordinaryValues().forEach(value -> addSample(column, value, true));
        values.edgeValues().forEach(value -> addSample(column, value, false));
    }

    String createTable() {
        StringBuilder sql = new StringBuilder("CREATE TABLE " + TABLE + " (id integer PRIMARY KEY");
        columns.forEach(column -> sql.append(", ")
                .append(column.name())
                .append(' ')
                .append(column.type())
                .append(" DEFAULT NULL"));
        return sql + ")";
    }

    static String insert(Sample sample, String expression) {
        return "INSERT INTO %s (id, %s) VALUES (%d, %s)"
                .formatted(TABLE, sample.column().name(), sample.id(), expression);
    }

    /** The text of an expression over the sample's row, in which $c stands for its column. NULL gives empty text. */
    String ask(Sample sample, String expression, Object... parameters) throws SQLException {
        try (PreparedStatement query = connection.prepareStatement("SELECT "
                + expression.replace("$c", sample.column().name()) + " FROM " + TABLE + " WHERE id = " + sample.id())) {
            for (int i = 0; i < parameters.length; i++) {
                query.setObject(i + 1, parameters[i]);
            }
            try (ResultSet row = query.executeQuery()) {
                row.next();
                return requireNonNullElse(row.getString(1), "");
            }
        }
    }

    static Map<String, Values> read(String resource) {
        return Unchecked.get(() -> {
            try (InputStream in = TypeSource.class.getResourceAsStream("/types/" + resource)) {
                return new YAMLMapper().readValue(in, new TypeReference<LinkedHashMap<String, Values>>() {});
            }
        });
    }

    @Override
    public void close() throws SQLException {
        connection.close();
    }
}
