package io.dbload.api.spec;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.dbload.api.Keyword;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.util.List;
import org.jspecify.annotations.Nullable;

@ValidationRule(
        value =
                "has(self.format) && self.format == 'avro' ? has(self.registry) : !has(self.registry) || has(self.format) && self.format == 'debezium'",
        message = "format avro needs a registry, and format json takes none")
public record KafkaSpec(
        @JsonPropertyDescription(
                "A Secret with bootstrap.servers and, as the brokers require, ca.crt, tls.crt, tls.key, username, password, sasl.mechanism and security.protocol.")
        @Required
        @Pattern(Formats.OBJECT_NAME)
        @Size(max = 253)
        String secret,

        @JsonPropertyDescription("The topic.") @Required @Pattern("^[A-Za-z0-9._-]+$") @Size(max = 249)
        String topic,

        @JsonPropertyDescription(
                "The format of the records. debezium reads change events, in JSON or, with a registry, in Avro. Default: json.")
        @Nullable
        Format format,

        @JsonPropertyDescription("The schema registry that has the records' Avro schemas.") @Nullable
        Registry registry,

        @JsonPropertyDescription(
                "Where in the topic to start, for a target that has loaded nothing yet. Default: earliest.")
        @Nullable
        StartAt startAt,

        @JsonPropertyDescription("Record metadata to add as columns. Their names get a leading underscore.")
        @Size(max = 6)
        @Nullable
        List<Column> columns,

        @JsonPropertyDescription(
                "Set this to continue from the earliest available record when the topic no longer has a target's saved offset. Each new value accepts one such gap.")
        @Size(min = 1, max = 63)
        @Nullable
        String acceptGap,

        @JsonPropertyDescription(
                "Whether times that are finer than a microsecond are rounded. Default: false, so they are bad rows.")
        @Nullable
        Boolean roundToMicroseconds) {
    public enum Format implements Keyword {
        JSON,
        AVRO,
        DEBEZIUM
    }

    public enum StartAt implements Keyword {
        EARLIEST,
        LATEST
    }

    public enum Column implements Keyword {
        KEY,
        PARTITION,
        OFFSET,
        TIMESTAMP,
        HEADERS,
        DELETED
    }

    public record Registry(
            @JsonPropertyDescription(
                    "The registry's URL, without credentials. Put those in the Secret, as registry.username and registry.password.")
            @Required
            @Pattern("^https?://[^@?#]+$")
            @Size(max = 2048)
            String url) {}

    public Format formatOrDefault() {
        return requireNonNullElse(format, Format.JSON);
    }

    public List<Column> columnsOrDefault() {
        return columns == null ? List.of() : columns.stream().distinct().toList();
    }
}
