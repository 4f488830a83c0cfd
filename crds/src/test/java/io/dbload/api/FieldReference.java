package io.dbload.api;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Generates docs/fields.md. An object that appears in several places is described only at the first. */
final class FieldReference {
    private final StringBuilder page = new StringBuilder(
            "# Fields\n\nGenerated from the CRD by `mvn test -pl crds -Dregenerate`. A field in bold is required.\n");
    private final Map<JsonNode, String> described = new HashMap<>();

    private FieldReference() {}

    static String of(JsonNode crd) {
        FieldReference reference = new FieldReference();
        for (String part : List.of("spec", "status")) {
            reference.appendSection(part, crd.at("/spec/versions/0/schema/openAPIV3Schema/properties/" + part));
        }
        return reference.page.toString();
    }

    private void appendSection(String path, JsonNode object) {
        page.append("\n## ").append(path).append("\n\n| Field | Type | Meaning |\n| --- | --- | --- |\n");
        Map<String, JsonNode> nestedObjects = new LinkedHashMap<>();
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
                String fieldPath = path + "." + name;
                String describedAt = described.computeIfAbsent(item.get("properties"), first -> fieldPath);
                if (describedAt.equals(fieldPath)) {
                    nestedObjects.put(fieldPath, item);
                }
                type = "[object](#" + describedAt.replace(".", "").toLowerCase(Locale.ROOT) + ")";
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
        nestedObjects.forEach(this::appendSection);
    }
}
