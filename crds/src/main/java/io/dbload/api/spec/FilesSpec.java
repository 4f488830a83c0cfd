package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import org.jspecify.annotations.Nullable;

@ValidationRule(
        value = "!has(self.csv) || !has(self.format) || self.format == 'csv'",
        message = "csv options apply only to format csv")
public record FilesSpec(
        @JsonPropertyDescription(
                "A file, folder or glob: s3://BUCKET/path, s3a://BUCKET/path, pvc://CLAIM/path, an https:// URL or, on the command line only, a local path. Folders are read with all that is in them, except empty files and names that start with _ or a dot.")
        @Required
        @Size(min = 1, max = 2048)
        @ValidationRule(
                value =
                        "!self.contains('://') || self.matches('^(s3a?://[A-Za-z0-9._-]+|pvc://[a-z0-9][-a-z0-9.]*|https://[^/@ ]+)(/.*)?$')",
                message =
                        "path must be s3://BUCKET/path, s3a://BUCKET/path, pvc://CLAIM/path, an https:// URL without credentials, or a local path")
        @ValidationRule(
                value = "!self.startsWith('pvc://') || !self.matches('/[.][.](/|$)')",
                message = "a path on a claim must not contain ..")
        @ValidationRule(
                value = "!self.matches('(?i)^https://.*[?&][^=]*(signature|sig|token|key|password|secret)=')",
                message = "a signed URL is a credential, and path appears in pod specs, status and logs")
        String path,

        @JsonPropertyDescription("The format of the files. Default: detected from their names and first bytes.")
        @Nullable
        FileFormat format,

        @JsonPropertyDescription("How CSV is written, where the defaults do not fit.") @Nullable
        CsvSpec csv) {

    public Location location() {
        return Location.parse(path);
    }
}
