package io.dbload.job.connector.files.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.dbload.api.Json;
import io.dbload.job.connector.base.decode.JsonValue;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Turns a GeoJSON feature into a row of its properties and its geometry. */
final class GeoJsonFeatures {

    private static final String GEOMETRY = "geometry";
    private static final Set<String> STRUCTURE = Set.of("type", "properties", GEOMETRY, "bbox", "crs");

    private static final Pattern THIRD_COORDINATE = Pattern.compile("\\[[-+.\\deE]++,[-+.\\deE]++,");

    private GeoJsonFeatures() {}

    /** @param crs the coordinate system of the whole collection, which each geometry is given */
    static Map<String, JsonValue> flatten(Map<String, JsonValue> feature, @Nullable String crs) throws IOException {
        Map<String, JsonValue> row = new LinkedHashMap<>();
        JsonValue properties = feature.get("properties");
        if (properties != null && properties.token() == JsonToken.START_OBJECT) {
            try (JsonParser parser = JsonValue.JSON.createParser(properties.text())) {
                parser.nextToken();
                row.putAll(JsonValue.readMembers(parser));
            }
        }
        feature.forEach((name, value) -> {
            if (!STRUCTURE.contains(name)) {
                row.put(AddedColumns.key(name), value);
            }
        });
        JsonValue geometry = feature.getOrDefault(GEOMETRY, new JsonValue(JsonToken.VALUE_NULL, "null"));
        JsonValue own = feature.get("crs");
        String system = own != null && !own.isNull()
                ? own.text()
                : crs == null ? null : "{\"type\":\"name\",\"properties\":{\"name\":" + Json.write(crs) + "}}";
        boolean inherits = system != null
                && geometry.text().startsWith("{\"")
                && !geometry.text().contains("\"crs\":");
        row.put(
                AddedColumns.GEOMETRY,
                inherits
                        ? new JsonValue(
                                geometry.token(),
                                "{\"crs\":" + system + "," + geometry.text().substring(1))
                        : geometry);
        return row;
    }

    /** Returns whether a geometry has two dimensions and no coordinate system other than the collection's. */
    static boolean isFlat(JsonValue geometry, @Nullable String crs) {
        return !THIRD_COORDINATE.matcher(geometry.text()).find()
                && (crs != null || !geometry.text().contains("\"crs\":"));
    }

    /** Returns the PostGIS type for geometries that are all {@link #isFlat}. */
    static String type(@Nullable String crs) {
        Matcher code = Pattern.compile("(?i).*EPSG.*:(\\d{1,6})")
                .matcher(crs == null || crs.endsWith("CRS84") ? "EPSG:4326" : crs);
        return code.matches() ? "geometry(Geometry," + code.group(1) + ")" : GEOMETRY;
    }
}
