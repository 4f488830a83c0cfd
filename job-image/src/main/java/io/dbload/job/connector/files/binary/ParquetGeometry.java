package io.dbload.job.connector.files.binary;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.dbload.api.Json;
import io.dbload.job.connector.base.decode.Decoder;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.ValueEncoding;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/** Finds the columns of shapes in a Parquet file, by GeoParquet's metadata or by Parquet's own types. */
final class ParquetGeometry {

    private static final int WGS_84 = 4326;
    private static final Pattern CODE = Pattern.compile("(?i)(?:srid|.*(?:EPSG|ESRI)):(?:.*:)?(\\d{1,6})");

    /** GeoArrow's encodings, at the positions of their codes in WKB. */
    private static final List<String> ENCODINGS =
            List.of("wkb", "point", "linestring", "polygon", "multipoint", "multilinestring", "multipolygon");

    private final Map<String, String> metadata;
    private final JsonNode columns;

    ParquetGeometry(Map<String, String> metadata) {
        this.metadata = metadata;
        this.columns =
                Json.read(metadata.getOrDefault("geo", "{}"), JsonNode.class).path("columns");
    }

    /** Returns the columns that only hold the bounding boxes of shapes. */
    Set<String> boundingBoxes() {
        return columns.valueStream()
                .map(column -> column.at("/covering/bbox/xmin/0").asText())
                .collect(Collectors.toSet());
    }

    /**
     * Returns a decoder that gives a column as shapes, or the same decoder if it is no such column.
     *
     * @param flat whether the file's statistics show that all shapes have two dimensions
     */
    Decoder decorate(org.apache.parquet.schema.Type column, Decoder plain, boolean flat) {
        JsonNode described = columns.path(column.getName());
        LogicalTypeAnnotation type = column.getLogicalTypeAnnotation();
        JsonNode types = described.path("geometry_types");
        boolean twoDimensions = flat
                || (!types.isEmpty()
                        && types.valueStream().noneMatch(name -> name.asText().contains(" ")));
        if (type instanceof LogicalTypeAnnotation.GeometryLogicalTypeAnnotation geometry) {
            return shapes(plain.function(), "geometry", sridOf(geometry.getCrs()), twoDimensions);
        }
        if (type instanceof LogicalTypeAnnotation.GeographyLogicalTypeAnnotation geography) {
            return shapes(plain.function(), "geography", sridOf(geography.getCrs()), twoDimensions);
        }
        if (described.isMissingNode()) {
            return plain;
        }
        // A missing crs means longitude and latitude, and a null one that the system is unknown.
        int srid = described.has("crs") ? srid(described.get("crs")) : WGS_84;
        String base = described.path("edges").asText().equals("spherical") ? "geography" : "geometry";
        int kind = ENCODINGS.indexOf(described.path("encoding").asText().toLowerCase(Locale.ROOT));
        if (kind > 0) {
            return shapes(
                    value -> new WkbWriter(kind, plain.field().type()).write(requireNonNull(plain.decode(value))),
                    base,
                    srid,
                    twoDimensions);
        }
        return plain.field().type() instanceof BinaryType ? shapes(plain.function(), base, srid, twoDimensions) : plain;
    }

    private static Decoder shapes(
            Function<Object, @Nullable Object> toWkb, String base, int srid, boolean twoDimensions) {
        Field field = Field.typed("", DataTypes.BinaryType)
                .withDeclared(twoDimensions && srid > 0 ? base + "(Geometry," + srid + ")" : base, null)
                .withEncoding(new ValueEncoding.WkbWithSrid(srid));
        return new Decoder(field, toWkb);
    }

    private int sridOf(@Nullable String crs) {
        if (crs == null || crs.isEmpty()) {
            return WGS_84;
        }
        String definition =
                crs.startsWith("projjson:") ? metadata.getOrDefault(crs.substring("projjson:".length()), "") : crs;
        return definition.stripLeading().startsWith("{")
                ? srid(Json.read(definition, JsonNode.class))
                : sridOfName(definition);
    }

    /** Returns 0 for a system that has no code. */
    private static int srid(JsonNode crs) {
        JsonNode id = crs.has("id") ? crs.get("id") : crs.path("ids").path(0);
        return sridOfName(
                crs.isTextual()
                        ? crs.asText()
                        : id.path("authority").asText() + ":" + id.path("code").asText());
    }

    private static int sridOfName(String name) {
        // The last identifier of WKT is that of the whole system.
        Matcher code = CODE.matcher(
                name.replaceFirst("(?s).*(?:ID|AUTHORITY)\\[\"(\\w+)\", ?\"?(\\w+)\"?\\]\\]\\s*$", "$1:$2"));
        return name.contains("CRS84") ? WGS_84 : code.matches() ? Integer.parseInt(code.group(1)) : 0;
    }
}
