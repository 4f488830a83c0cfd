package io.dbload.job.source.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.dbload.job.core.Field;
import io.dbload.job.core.Kind;
import io.dbload.job.core.Origins;
import io.dbload.job.core.Rows;
import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.catalog.ExternalCatalogUtils;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.unsafe.types.UTF8String;

/** The columns that Hive-style folders such as {@code day=2024-01-01} stand for. */
final class FolderColumns {
    private FolderColumns() {}

    /** A column that the files have themselves is left to them. */
    static Rows add(Rows rows, List<SourceFile> files, Storage storage) {
        List<Map<String, String>> byFile =
                files.stream().map(file -> of(file, storage)).toList();
        Map<String, Kind> kinds = new LinkedHashMap<>();
        byFile.forEach(values -> values.forEach((name, value) -> kinds.merge(name, Kind.of(value), Kind::and)));
        rows.fields().forEach(field -> kinds.remove(field.name()));
        if (kinds.isEmpty()) {
            return rows;
        }
        List<Field> fields = new ArrayList<>();
        kinds.forEach((name, kind) -> fields.add(new Field(name, DataTypes.StringType, Field.Syntax.PLAIN, kind)));
        InternalRow[] values = byFile.stream()
                .map(folders -> new GenericInternalRow(kinds.keySet().stream()
                        .map(name -> folders.getOrDefault(name, ""))
                        .map(value -> value.isEmpty() ? null : UTF8String.fromString(value))
                        .toArray()))
                .toArray(InternalRow[]::new);
        return rows.with(fields, row -> values[Origins.index(row.origin())]);
    }

    /** Of the folders that the path does not spell out, as Spark has it. NULL is "". */
    private static Map<String, String> of(SourceFile file, Storage storage) {
        String[] given = storage.path().toUri().getPath().split("/");
        String[] names = file.uri().getPath().split("/");
        Map<String, String> values = new LinkedHashMap<>();
        for (int i = Math.max(0, Arrays.mismatch(given, names));
                i < names.length - 1 && !Arrays.equals(given, names);
                i++) {
            String[] nameAndValue = names[i].split("=", 2);
            if (nameAndValue.length == 2 && !nameAndValue[0].isEmpty()) {
                boolean isNull = nameAndValue[1].equals(ExternalCatalogUtils.DEFAULT_PARTITION_NAME());
                values.put(unescape(nameAndValue[0]), isNull ? "" : unescape(nameAndValue[1]));
            }
        }
        return values;
    }

    /** Spark escapes only ASCII, and Arrow every byte of UTF-8. */
    private static String unescape(String name) {
        return URLDecoder.decode(name.replace("+", "%2B").replaceAll("%(?!\\p{XDigit}{2})", "%25"), UTF_8);
    }
}
