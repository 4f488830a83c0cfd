package io.dbload.api;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The manual's page of fields. An object that stands in several places is described at the first. */
final class FieldReference {
    private final StringBuilder page = new StringBuilder(
            "# Fields\n\nGenerated from the CRD by `mvn test -pl crds -Dregenerate`. A field in bold is required.\n");
    private final Map<JsonNode, String> described = new HashMap<>();

    private FieldReference() {}

    static String of(JsonNode crd) {
        FieldReference reference = new FieldReference();
        for (String part : List.of("spec", "status")) {
            reference.section(part, crd.at("/spec/versions/0/schema/openAPIV3Schema/properties/" + part));
        }
        return reference.page.toString();
    }

    private void section(String path, JsonNode object) {
        page.append("\n## ").append(path).append("\n\n| Field | Type | Meaning |\n| --- | --- | --- |\n");
        Map<String, JsonNode> inner = new LinkedHashMap<>();
        object.get("properties").forEachEntry((name, field) -> {
            JsonNode item = field.has("items") ? field.get("items") : field;
            String type = item.has("enum")
                    ? item.get("enum")
                            .valueStream()
                            .map(value -> "`" + value.asText() + "`")
                            .collect(joining(", "))
                    : item.has("additionalProperties")
                            ? "map"
                            : item.get("type").asText();
            if (item.has("properties")) {
                String own = path + "." + name;
                String place = described.computeIfAbsent(item.get("properties"), first -> own);
                if (place.equals(own)) {
                    inner.put(own, item);
                }
                type = "[object](#" + place.replace(".", "").toLowerCase(Locale.ROOT) + ")";
            }
            boolean required = object.path("required")
                    .valueStream()
                    .anyMatch(each -> each.asText().equals(name));
            page.append("| %s | %s%s | %s |\n"
                    .formatted(
                            (required ? "**`%s`**" : "`%s`").formatted(name),
                            field.has("items") ? "list of " : "",
                            type,
                            field.get("description").asText()));
        });
        inner.forEach(this::section);
    }
}
