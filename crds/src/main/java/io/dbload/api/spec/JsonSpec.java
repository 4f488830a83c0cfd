package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Size;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

public record JsonSpec(
        @JsonPropertyDescription(
                "Where the rows are in each document, as a JSON Pointer such as /data/items. An empty string means the document itself. Default: detected.")
        @Size(max = 1024)
        @Pattern("^(/.*)?$")
        @Nullable
        String rowsPath,

        @JsonPropertyDescription("How the value at rowsPath holds the rows. Default: detected.") @Nullable
        JsonLayout layout,

        @JsonPropertyDescription(
                "For an array of arrays, whether the first inner array names the columns. Default: detected.")
        @Nullable
        Boolean header)
        implements Serializable {

    public static final JsonSpec DEFAULT = new JsonSpec(null, null, null);
}
