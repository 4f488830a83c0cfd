package io.dbload.job.connector.files.json;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonToken;
import io.dbload.api.spec.FileFormat;
import io.dbload.api.spec.FilesSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.base.decode.JsonValue;
import io.dbload.job.connector.files.SourceFile;
import io.dbload.job.connector.files.detect.CellType;
import io.dbload.job.connector.files.detect.ColumnEvidence;
import io.dbload.job.connector.files.detect.FileEvidence;
import io.dbload.job.connector.files.detect.FormatOptions;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.ReadHints;
import java.io.IOException;
import java.io.Serializable;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;

/** What a pass over the rows of one JSON file has found. */
final class JsonKeys implements Serializable {

    private static final long serialVersionUID = 1L;
    private static final int MAX_KEYS = 16_384;

    private final SourceFile file;
    private final LinkedHashMap<String, ColumnEvidence> columns = new LinkedHashMap<>();

    /** The first spelling of each key, by its letters and digits. */
    private final HashMap<String, String> spellings = new HashMap<>();

    /** The keys that have another spelling, and those of them that some object has side by side. */
    private final HashSet<String> variants = new HashSet<>();

    private final HashSet<Set<String>> together = new HashSet<>();
    /** The keys that have a string which is not itself a JSON object or array. */
    private final HashSet<String> withPlainStrings = new HashSet<>();

    private boolean flat = true;
    private boolean hasItems;
    private boolean hasObjects;

    JsonKeys(SourceFile file) {
        this.file = file;
    }

    void scan(JsonFile json, JsonShape shape, FilesSpec spec) throws IOException {
        for (JsonFile.Item item = json.next(); item != null; item = json.next()) {
            hasItems = true;
            hasObjects |=
                    item.parseError() == null || !item.parseError().reason().equals(JsonFile.NOT_AN_OBJECT);
            item.values().forEach((name, value) -> {
                ColumnEvidence evidence = columns.computeIfAbsent(name, first -> newColumn(name, spec));
                if (!value.isNull()) {
                    evidence.observe(value.text(), typeOf(value.token()));
                }
                if (value.token() == JsonToken.VALUE_STRING
                        && !StringUtils.startsWithAny(value.text().stripLeading(), "{", "[")) {
                    withPlainStrings.add(name);
                }
            });
            if (!variants.isEmpty() && together.size() < MAX_KEYS) {
                together.add(item.values().keySet().stream()
                        .filter(variants::contains)
                        .collect(Collectors.toSet()));
            }
            JsonValue geometry = item.values().get(AddedColumns.GEOMETRY);
            flat = flat && (geometry == null || GeoJsonFeatures.isFlat(geometry, shape.crs()));
            if (columns.size() > MAX_KEYS) {
                throw new IOException(
                        "its objects have more than " + MAX_KEYS + " different keys, and each would be a column.");
            }
        }
    }

    /** Adds what was found in a later part of the same file. */
    JsonKeys add(JsonKeys other) {
        other.columns.forEach((name, evidence) -> columns.merge(name, evidence, ColumnEvidence::add));

        together.addAll(other.together);
        withPlainStrings.addAll(other.withPlainStrings);
        flat &= other.flat;
        hasItems |= other.hasItems;
        hasObjects |= other.hasObjects;
        return this;
    }

    int file() {
        return file.index();
    }

    FileEvidence evidence() {
        return new FileEvidence(file.name(), ',', columns);
    }

    Set<String> keys() {
        return columns.keySet();
    }

    Set<String> keysWithPlainStrings() {
        return withPlainStrings;
    }

    boolean isFlat() {
        return flat;
    }

    /** Fails if the file has items, and none of them is a row. */
    void requireRows() {
        if (hasItems && !hasObjects) {
            throw new LoadException(
                    ErrorCode.SOURCE_UNREADABLE,
                    "The items of " + file.name()
                            + " are not objects, so they name no columns. Set json.rowsPath or json.layout.");
        }
    }

    /**
     * Returns the keys in groups that must stay apart. Within a file, only a column of the existing table can show that
     * two spellings are one key.
     */
    Stream<Collection<String>> groups(ReadHints hints) {
        Map<Boolean, List<String>> byTable = columns.keySet().stream()
                .filter(key -> !AddedColumns.isAdded(key))
                .collect(Collectors.partitioningBy(name -> hints.columnFor(name).isPresent()));
        return Stream.of(
                        requireNonNull(byTable.get(true)).stream().map(List::of),
                        Stream.of(requireNonNull(byTable.get(false))),
                        together.stream())
                .flatMap(groups -> groups.map(group -> (Collection<String>) group));
    }

    private ColumnEvidence newColumn(String name, FilesSpec spec) {
        String other = AddedColumns.isAdded(name) ? null : spellings.putIfAbsent(NameMatcher.normalize(name), name);
        if (other != null) {
            variants.addAll(List.of(name, other));
        }
        return new ColumnEvidence(FormatOptions.of(spec, FileFormat.JSON, AddedColumns.plainName(name)));
    }

    static CellType typeOf(JsonToken token) {
        return token == JsonToken.VALUE_STRING
                ? CellType.STRING
                : token.isNumeric() ? CellType.NUMBER : token.isBoolean() ? CellType.BOOLEAN : CellType.JSON;
    }
}
