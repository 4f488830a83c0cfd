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

/** JSON files. Any object may bring a new key, so the columns are found by a pass over all of them. */
record JsonReader(SourceLocation storage) implements FormatReader, Serializable {
    /** What the values of one key were. */
    private record Seen(InferredType kind, Digits digits, boolean strings, boolean others) implements Serializable {
        static Seen of(JsonFile.Value value) {
            return switch (value.token()) {
                case VALUE_NULL -> new Seen(InferredType.UNKNOWN, Digits.NONE, false, false);
                case VALUE_STRING -> new Seen(InferredType.ofString(value.text()), Digits.NONE, true, false);
                case VALUE_NUMBER_INT ->
                    new Seen(
                            InferredType.ofWholeNumber(value.text()),
                            new Digits(value.text().length(), 0),
                            false,
                            true);
                case VALUE_NUMBER_FLOAT -> new Seen(InferredType.DECIMAL, Digits.of(value.text()), false, true);
                case VALUE_TRUE, VALUE_FALSE -> new Seen(InferredType.BOOLEAN, Digits.NONE, false, true);
                default -> new Seen(InferredType.JSON, Digits.NONE, false, true);
            };
        }

        Seen and(Seen other) {
            return new Seen(
                    kind.and(other.kind), digits.and(other.digits), strings || other.strings, others || other.others);
        }

        /** Where "1" and 1 may both occur, the quotes must be kept. */
        Field field(String name) {
            boolean json = kind == InferredType.JSON || (strings && others);
            return new Field(
                    name,
                    DataTypes.StringType,
                    json ? Field.Syntax.JSON : Field.Syntax.PLAIN,
                    kind,
                    TextFormat.PLAIN,
                    digits.type(),
                    null);
        }
    }

    private record Survey(Map<String, Seen> keys, Map<Integer, Origins.Part> files) implements Serializable {}

    private static final int MOST_KEYS = 16_384;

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
        List<List<FileRange>> shared = TextFiles.share(runner, storage, files, options.partitions(), this::boundaries);
        Map<String, Seen> keys = new LinkedHashMap<>();
        Map<Integer, Origins.Part> parts = new TreeMap<>();
        for (Survey survey : runner.run(Partitions.ofLists(shared), (context, run) -> survey(run))) {
            survey.keys().forEach((name, seen) -> keys.merge(name, seen, Seen::and));
            parts.putAll(survey.files());
        }
        List<Field> fields = keys.entrySet().stream()
                .map(key -> key.getValue().field(key.getKey()))
                .toList();
        return new Rows(
                fields,
                TextFiles.rows(shared, piece -> open(piece, fields)),
                new Origins(List.copyOf(parts.values())),
                true,
                SourceFile.version(files, shared.size()));
    }

    private Optional<RowBoundaries> boundaries(SourceFile file) {
        try (JsonFile json = JsonFile.open(storage, FileRange.whole(file))) {
            return json.canBeCut() ? Optional.of(new RowBoundaries(null, 0)) : Optional.empty();
        } catch (IOException e) {
            throw StorageErrors.ofReading(file.name(), e);
        }
    }

    private Survey survey(Iterator<FileRange> pieces) {
        Survey survey = new Survey(new LinkedHashMap<>(), new HashMap<>());
        pieces.forEachRemaining(piece -> {
            SourceFile file = piece.file();
            try (JsonFile json = JsonFile.open(storage, piece)) {
                survey.files().put(file.index(), new Origins.Part(file.name(), json.unit()));
                for (JsonFile.Item item = json.next(); item != null; item = json.next()) {
                    item.values().forEach((name, value) -> survey.keys().merge(name, Seen.of(value), Seen::and));
                    if (survey.keys().size() > MOST_KEYS) {
                        throw new IOException("its objects have more than " + MOST_KEYS
                                + " different keys, and each would be a column.");
                    }
                }
            } catch (IOException e) {
                throw StorageErrors.ofReading(file.name(), e);
            }
        });
        return survey;
    }

    private TextFiles.Cursor open(FileRange piece, List<Field> fields) throws IOException {
        SourceFile file = piece.file();
        JsonFile json = JsonFile.open(storage, piece);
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
