package io.dbload.job.connector.files.binary;

import static java.util.Objects.requireNonNullElse;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.arrow.flatbuf.Message;
import org.apache.arrow.flatbuf.Schema;
import org.jspecify.annotations.Nullable;

/** The schema that PyArrow, pandas and Polars add to a Parquet file. It alone shows that some integers are no numbers. */
final class ArrowSchema {

    /**
     * What Arrow says about one column of values.
     *
     * @param durationPerSecond the units in a second if it is a duration, and otherwise 0
     * @param extension the name of its extension type, or empty text
     */
    record Leaf(long durationPerSecond, String extension, String extensionMetadata) {

        static final Leaf PLAIN = new Leaf(0, "", "");
    }

    private ArrowSchema() {}

    /** Returns the leaves in the order of Parquet's columns, or none if the file has no such schema. */
    static List<Leaf> leaves(@Nullable String encoded) {
        List<Leaf> leaves = new ArrayList<>();
        if (encoded != null) {
            ByteBuffer bytes =
                    ByteBuffer.wrap(Base64.getMimeDecoder().decode(encoded)).order(ByteOrder.LITTLE_ENDIAN);
            // The message follows its length, and in all but old files a marker before that.
            bytes.position(bytes.getInt(0) == -1 ? 8 : 4);
            Schema schema = (Schema) Message.getRootAsMessage(bytes).header(new Schema());
            for (int i = 0; i < schema.fieldsLength(); i++) {
                collect(schema.fields(i), 0, leaves);
            }
        }
        return leaves;
    }

    private static void collect(org.apache.arrow.flatbuf.Field field, int depth, List<Leaf> leaves) {
        if (depth > 100 || leaves.size() > 1_000_000) {
            throw new IllegalArgumentException("its Arrow schema is damaged.");
        }
        for (int i = 0; i < field.childrenLength(); i++) {
            collect(field.children(i), depth + 1, leaves);
        }
        if (field.childrenLength() == 0) {
            Map<String, String> metadata = new HashMap<>();
            for (int i = 0; i < field.customMetadataLength(); i++) {
                metadata.put(
                        field.customMetadata(i).key(),
                        requireNonNullElse(field.customMetadata(i).value(), ""));
            }
            long perSecond = field.typeType() == org.apache.arrow.flatbuf.Type.Duration
                    ? (long) Math.pow(
                            1000,
                            ((org.apache.arrow.flatbuf.Duration) field.type(new org.apache.arrow.flatbuf.Duration()))
                                    .unit())
                    : 0;
            leaves.add(new Leaf(
                    perSecond,
                    metadata.getOrDefault("ARROW:extension:name", ""),
                    metadata.getOrDefault("ARROW:extension:metadata", "")));
        }
    }
}
