package io.dbload.api.spec;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.dbload.api.Json;
import io.dbload.api.Keyword;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

@ValidationRule(
        value = "self.type in ['rest', 'hive', 'glue'] || has(self.warehouse)",
        message = "a jdbc or hadoop catalog needs a warehouse")
@ValidationRule(value = "self.type != 'jdbc' || has(self.secret)", message = "a jdbc catalog needs a secret")
@ValidationRule(value = "self.type != 'rest' || has(self.url)", message = "a rest catalog needs a url")
@ValidationRule(
        value = "self.type != 'hadoop' || !has(self.secret) && !has(self.url)",
        message = "a hadoop catalog has neither secret nor url")
@ValidationRule(
        value = "(self.type == 'hive') == (has(self.url) && self.url.startsWith('thrift://'))",
        message = "a hive catalog needs a thrift:// url, and no other takes one")
@ValidationRule(
        value = "!(self.type in ['hive', 'glue']) || !has(self.secret)",
        message = "a hive or glue catalog has no secret; Glue takes the credentials of s3")
public record CatalogSpec(
        @JsonPropertyDescription(
                "jdbc: tables in PostgreSQL. rest: a REST catalog. hadoop: the warehouse's own folders. hive: a Hive Metastore. glue: AWS Glue.")
        @Required
        Type type,

        @JsonPropertyDescription(
                "The Secret with the catalog's credentials. For jdbc, it has the same keys as for a PostgreSQL target. For rest, it has token or credential (CLIENT_ID:CLIENT_SECRET), and ca.crt for a private certificate authority.")
        @Pattern(Formats.OBJECT_NAME)
        @Size(max = 253)
        @Nullable
        String secret,

        @JsonPropertyDescription(
                "The address of a REST catalog, of a Hive Metastore (thrift://HOST:9083), or of a Glue endpoint other than the region's. For jdbc, the database server, if the secret holds only user and password.")
        @Size(min = 1, max = 1024)
        @ValidationRule(
                value =
                        "self.matches('^(https?|thrift|(jdbc:)?postgres(ql)?)://[^@]+$') && !self.matches('(?i)(password|token)=')",
                message =
                        "url must be an http(s)://, thrift:// or postgresql:// URL, with credentials left in the secret")
        @Nullable
        String url,

        @JsonPropertyDescription(
                "Where tables are kept, as s3://BUCKET/path or pvc://CLAIM/path. For rest, what the catalog calls its warehouse.")
        @Size(min = 1, max = 1024)
        @ValidationRule(value = Formats.STORE_PATH, message = Formats.STORE_PATH_MESSAGE)
        @Nullable
        String warehouse,

        @JsonPropertyDescription(
                "The name under which a jdbc catalog lists its tables. Other engines must use the same. Default: default.")
        @Size(min = 1, max = 255)
        @Nullable
        String name,

        @JsonPropertyDescription("More settings of Iceberg's catalog client, such as scope or oauth2-server-uri.")
        @Size(max = 100)
        @ValidationRule(
                value =
                        "!('token' in self) && !('credential' in self) && !('jdbc.password' in self) && !('header.Authorization' in self)",
                message = "a credential belongs in the secret, since properties appear in pod specs")
        @Nullable
        Map<String, String> properties) {

    public enum Type implements Keyword {
        JDBC,
        REST,
        HADOOP,
        HIVE,
        GLUE
    }

    public String nameOrDefault() {
        return requireNonNullElse(name, "default");
    }

    /** A catalog without a path for its warehouse provides the location of each table, which is assumed to be in S3. */
    public Location location() {
        return warehouse == null || (type == Type.REST && !warehouse.contains("://"))
                ? new Location.S3("", "")
                : Location.parse(requireNonNull(warehouse));
    }

    /** The URL and the Secret are left out when the warehouse identifies the catalog. */
    String identity() {
        return Json.write(
                List.of(nameOrDefault(), Formats.canonicalPath(requireNonNullElse(warehouse, String.valueOf(url)))));
    }
}
