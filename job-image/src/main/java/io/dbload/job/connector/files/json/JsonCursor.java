package io.dbload.job.connector.files.json;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.decode.JsonValue;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.detect.DetectedColumn;
import io.dbload.job.connector.files.text.TextFiles;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.SourceRow;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Gives the rows of one range of a JSON file the columns of the whole source. */
final class JsonCursor implements TextFiles.Cursor {

    /** @param respelling what is applied to the column's strings in this file */
    private record Target(
            int ordinal, boolean asJson, @Nullable UnaryOperator<String> respelling) {}

    private final JsonFile json;
    private final SourceFile file;
    private final Set<String> knownKeys;
    private final Map<String, Target> targets = new HashMap<>();
    private final @Nullable Object[] values;
    private final InternalRow row;
    private final SourceRow result = new SourceRow();

    /** @param names the name in the source for each key */
    JsonCursor(JsonFile json, SourceFile file, List<DetectedColumn> columns, Map<String, String> names) {
        this.json = json;
        this.file = file;
        this.knownKeys = names.keySet();
        this.values = new Object[columns.size()];
        this.row = new GenericInternalRow(values);
        Map<String, Target> byColumn = new HashMap<>();
        for (DetectedColumn column : columns) {
            byColumn.put(
                    column.field().name(),
                    new Target(
                            byColumn.size(),
                            column.field().syntax() == Field.Syntax.JSON,
                            column.respelling(file.index())));
        }
        names.forEach(
                (key, name) -> Optional.ofNullable(byColumn.get(name)).ifPresent(target -> targets.put(key, target)));
    }

    @Override
    public @Nullable SourceRow next() throws IOException {
        JsonFile.Item item = json.next();
        if (item == null) {
            return null;
        }
        long origin = Origins.of(file.index(), item.position());
        if (item.parseError() != null) {
            return result.setParseError(item.parseError(), origin);
        }
        Arrays.fill(values, null);
        item.values().forEach((key, value) -> {
            Target target = targets.get(key);
            if (target == null && !knownKeys.contains(key)) {
                throw new LoadException(
                        ErrorCode.SOURCE_CHANGED, file.name() + " gained a key while it was being read.");
            }
            if (target != null && !value.isNull()) {
                JsonValue plain = target.respelling() == null
                        ? value
                        : new JsonValue(value.token(), target.respelling().apply(value.text()));
                values[target.ordinal()] = UTF8String.fromString(target.asJson() ? plain.json() : plain.text());
            }
        });
        return result.set(row, origin);
    }

    @Override
    public void close() throws IOException {
        json.close();
    }
}
