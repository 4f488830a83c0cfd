package io.dbload.job.connector.kafka;

import io.dbload.api.spec.KafkaSpec;
import io.dbload.job.connector.base.decode.Decoder;
import io.dbload.job.spi.ColumnCategory;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.ReadHints;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The fields of the records' own columns in one batch. */
final class TopicFields {
    private final List<Field> fields = new ArrayList<>();
    private final Map<String, Integer> ordinals = new HashMap<>();

    /**
     * Names that mean one column of the table, such as userId and user_id, share a field. So do those that differ only
     * in that way from the name that a tombstone's key has taken from the manifest.
     *
     * @param earlier the columns of earlier batches, which are NULL where this one lacks them
     */
    TopicFields(Map<String, TopicColumn> found, List<String> earlier, ReadHints hints, KafkaSpec.Format format) {
        Map<String, TopicColumn> columns = new LinkedHashMap<>();
        Map<String, String> columnOf = new HashMap<>();
        found.forEach((name, column) -> {
            String shared = hints.columnFor(name)
                    .map(ReadHints.TableColumn::name)
                    .or(() -> column.hasOnlyKeys()
                            ? NameMatcher.match(
                                    name,
                                    found.keySet().stream()
                                            .filter(other -> !other.equals(name))
                                            .toList())
                            : Optional.empty())
                    .orElse(name);
            columnOf.put(name, shared);
            columns.merge(shared, column, TopicColumn::add);
        });
        // Debezium sends the documents of a JSON column as strings.
        columns.forEach((name, column) -> fields.add(column.field(
                name,
                format == KafkaSpec.Format.JSON && hints.categoryOf(name).equals(Optional.of(ColumnCategory.NESTED)))));
        List<String> names = List.copyOf(columns.keySet());
        columnOf.forEach((name, shared) -> ordinals.put(name, names.indexOf(shared)));
        earlier.stream()
                .flatMap(name -> hints.table().isEmpty()
                        ? Stream.of(name)
                        : hints.columnFor(name).map(ReadHints.TableColumn::name).stream())
                .distinct()
                .filter(name -> !columns.containsKey(name))
                .forEach(name -> fields.add(Decoder.nulls().field().withName(name)));
    }

    List<Field> all() {
        return fields;
    }

    /** Returns the position of the field for each name that a record has. */
    Map<String, Integer> ordinals() {
        return ordinals;
    }
}
