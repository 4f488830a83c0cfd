package io.dbload.job.connector.files;

import com.fasterxml.jackson.core.JsonToken;
import io.dbload.api.Json;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.Digits;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.InferredType;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.spi.TextFormat;
import io.dbload.job.storage.StorageErrors;
import io.fabric8.generator.annotation.Size;
import java.io.IOException;
import java.io.Serializable;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Reads JSON files. Any object may introduce a new key, so finding the columns takes a pass over all objects. */
record JsonReader(SourceLocation storage) implements FormatReader, Serializable {
    /** The type that is inferred from the values of one key. */
    private record KeyType(InferredType type, Digits digits, boolean hasStrings, boolean hasNonStrings)
            implements Serializable {
        static KeyType of(JsonFile.Value value) {
            return switch (value.token()) {
                case VALUE_NULL -> new KeyType(InferredType.UNKNOWN, Digits.NONE, false, false);
                case VALUE_STRING -> new KeyType(InferredType.ofString(value.text()), Digits.NONE, true, false);
                case VALUE_NUMBER_INT ->
                    new KeyType(
                            InferredType.ofWholeNumber(value.text()),
                            new Digits(value.text().length(), 0),
                            false,
                            true);
                case VALUE_NUMBER_FLOAT -> new KeyType(InferredType.DECIMAL, Digits.of(value.text()), false, true);
                case VALUE_TRUE, VALUE_FALSE -> new KeyType(InferredType.BOOLEAN, Digits.NONE, false, true);
                default -> new KeyType(InferredType.JSON, Digits.NONE, false, true);
            };
        }

        KeyType and(KeyType other) {
            return new KeyType(
                    type.and(other.type),
                    digits.and(other.digits),
                    hasStrings || other.hasStrings,
                    hasNonStrings || other.hasNonStrings);
        }

        /** Returns the key's column. If both "1" and 1 may occur, its strings must keep their quotes. */
        Field field(String name) {
            boolean json = type == InferredType.JSON || (hasStrings && hasNonStrings);
            return new Field(
                    name,
                    DataTypes.StringType,
                    json ? Field.Syntax.JSON : Field.Syntax.PLAIN,
                    type,
                    TextFormat.PLAIN,
                    digits.type(),
                    null);
        }
    }

    private record Inference(Map<String, KeyType> keys, Map<Integer, Origins.Part> files) implements Serializable {}

    private static final int MAX_KEYS = 16_384;

    @Override
    public Size measure(SourceFile file) {
        try (JsonFile json = JsonFile.open(storage, FileRange.whole(file))) {
            return json.measure();
        } catch (IOException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    @Override
    public Rows read(TaskRunner runner, List<SourceFile> files, Source.ReadOptions options) {
        List<List<FileRange>> partitions =
                TextFiles.partition(runner, storage, files, options.partitions(), this::boundaries);
        Map<String, KeyType> keys = new LinkedHashMap<>();
        Map<Integer, Origins.Part> parts = new TreeMap<>();
        for (Inference inference :
                runner.run(Partitions.ofLists(partitions), (context, partition) -> inferKeys(partition))) {
            inference.keys().forEach((name, type) -> keys.merge(name, type, KeyType::and));
            parts.putAll(inference.files());
        }
        List<Field> fields = keys.entrySet().stream()
                .map(key -> key.getValue().field(key.getKey()))
                .toList();
        return new Rows(
                fields,
                TextFiles.rows(partitions, range -> open(range, fields)),
                new Origins(List.copyOf(parts.values())),
                true,
                SourceFile.version(files, partitions.size()));
    }

    private Optional<RowBoundaries> boundaries(SourceFile file) {
        try (JsonFile json = JsonFile.open(storage, FileRange.whole(file))) {
            return json.isSplittable() ? Optional.of(new RowBoundaries(null, 0)) : Optional.empty();
        } catch (IOException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    private Inference inferKeys(Iterator<FileRange> ranges) {
        Inference inference = new Inference(new LinkedHashMap<>(), new HashMap<>());
        ranges.forEachRemaining(range -> {
            SourceFile file = range.file();
            try (JsonFile json = JsonFile.open(storage, range)) {
                inference.files().put(file.index(), new Origins.Part(file.name(), json.unit()));
                for (JsonFile.Item item = json.next(); item != null; item = json.next()) {
                    item.values()
                            .forEach((name, value) -> inference.keys().merge(name, KeyType.of(value), KeyType::and));
                    if (inference.keys().size() > MAX_KEYS) {
                        throw new IOException("its objects have more than " + MAX_KEYS
                                + " different keys, and each would be a column.");
                    }
                }
            } catch (IOException e) {
                throw StorageErrors.ofReading(file.name(), e);
            }
        });
        return inference;
    }

    private TextFiles.Cursor open(FileRange range, List<Field> fields) throws IOException {
        SourceFile file = range.file();
        JsonFile json = JsonFile.open(storage, range);
        InternalRow values = new GenericInternalRow(fields.size());
        SourceRow row = new SourceRow();
        return new TextFiles.Cursor() {
            @Override
            public @Nullable SourceRow next() {
                JsonFile.Item item = json.next();
                if (item == null) {
                    return null;
                }
                long origin = Origins.of(file.index(), item.position());
                if (item.parseError() != null) {
                    return row.setParseError(item.parseError(), origin);
                }
                int used = 0;
                for (int i = 0; i < fields.size(); i++) {
                    JsonFile.Value value = item.values().get(fields.get(i).name());
                    used += value == null ? 0 : 1;
                    values.update(i, UTF8String.fromString(text(value, fields.get(i))));
                }
                if (used < item.values().size()) {
                    throw new LoadException(
                            ErrorCode.SOURCE_CHANGED, file.name() + " gained a key while it was being read.");
                }
                return row.set(values, origin);
            }

            @Override
            public void close() throws IOException {
                json.close();
            }
        };
    }

    private static @Nullable String text(JsonFile.@Nullable Value value, Field field) {
        if (value == null || value.token() == JsonToken.VALUE_NULL) {
            return null;
        }
        return value.token() == JsonToken.VALUE_STRING && field.syntax() == Field.Syntax.JSON
                ? Json.write(value.text())
                : value.text();
    }
}
