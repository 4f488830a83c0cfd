package io.dbload.job.connector.postgres.encode;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import io.dbload.job.value.BadValueException;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A GeoJSON geometry, or the geometry of a feature, converted to WKT with the same digits.
 *
 * @param srid the SRID from its {@code crs} member, or null if it has none
 */
record GeoJson(String wkt, @Nullable Integer srid) {
    private static final ObjectReader READER = new ObjectMapper()
            .reader()
            .withFeatures(
                    DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS, DeserializationFeature.FAIL_ON_TRAILING_TOKENS);
    private static final Pattern EPSG = Pattern.compile("(?i).*EPSG.*:(\\d{1,6})");

    static GeoJson parse(String text) {
        try {
            JsonNode root = READER.readTree(text);
            JsonNode geometry = root.path("type").asText().equals("Feature") ? root.path("geometry") : root;
            return new GeoJson(
                    wkt(geometry), srid(geometry.hasNonNull("crs") ? geometry.get("crs") : root.path("crs")));
        } catch (JsonProcessingException e) {
            throw malformed();
        }
    }

    private static @Nullable Integer srid(JsonNode crs) {
        if (crs.isMissingNode() || crs.isNull()) {
            return null;
        }
        String name = crs.at("/properties/name").asText();
        Matcher epsg = EPSG.matcher(name.endsWith("CRS84") ? "EPSG:4326" : name);
        if (!epsg.matches()) {
            throw new BadValueException("has a crs that names no EPSG code");
        }
        return Integer.valueOf(epsg.group(1));
    }

    private static String wkt(JsonNode geometry) {
        String kind = geometry.path("type").asText();
        JsonNode coordinates = geometry.path("coordinates");
        return kind + " "
                + switch (kind) {
                    case "Point" ->
                        coordinates.isArray() && coordinates.isEmpty() ? "EMPTY" : "(" + nested(coordinates, 0) + ")";
                    case "LineString", "MultiPoint" -> nested(coordinates, 1);
                    case "Polygon", "MultiLineString" -> nested(coordinates, 2);
                    case "MultiPolygon" -> nested(coordinates, 3);
                    case "GeometryCollection" -> list(geometry.path("geometries"), GeoJson::wkt);
                    default -> throw malformed();
                };
    }

    private static String nested(JsonNode coordinates, int depth) {
        if (depth > 0) {
            return list(coordinates, member -> nested(member, depth - 1));
        }
        if (!coordinates.isArray() || !coordinates.valueStream().allMatch(JsonNode::isNumber)) {
            throw malformed();
        }
        return coordinates.valueStream().map(JsonNode::asText).collect(joining(" "));
    }

    private static String list(JsonNode members, Function<JsonNode, String> toWkt) {
        if (!members.isArray()) {
            throw malformed();
        }
        return members.isEmpty() ? "EMPTY" : members.valueStream().map(toWkt).collect(joining(",", "(", ")"));
    }

    private static BadValueException malformed() {
        return new BadValueException("is not a GeoJSON geometry");
    }
}
