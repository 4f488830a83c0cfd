package io.dbload.api.spec;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.fabric8.generator.annotation.Size;
import io.fabric8.generator.annotation.ValidationRule;
import java.io.Serializable;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

@ValidationRule(
        value = "!has(self.csv) || !has(self.format) || self.format == 'csv'",
        message = "csv options apply only to format csv")
@ValidationRule(
        value = "!has(self.json) || !has(self.format) || self.format == 'json'",
        message = "json options apply only to format json")
@ValidationRule(
        value = "!has(self.xlsx) || !has(self.format) || self.format == 'xlsx'",
        message = "xlsx options apply only to format xlsx")
@ValidationRule(
        value = "[has(self.csv), has(self.json), has(self.xlsx)].filter(set, set).size() <= 1",
        message = "only one of csv, json and xlsx may be set")
@ValidationRule(
        value = "!has(self.waitFor) || !has(self.waitFor.marker) || !self.path.startsWith('https://')",
        message =
                "an https:// path has no folder for waitFor.marker: leave the marker out, to wait for the file itself")
public record FilesSpec(
        @JsonPropertyDescription(
                "A file, folder or glob: s3://BUCKET/path, s3a://BUCKET/path, pvc://CLAIM/path, an https:// URL or, on the command line only, a local path. Folders are read recursively, skipping empty files and names that start with _ or a dot.")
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

        @JsonPropertyDescription("Options for reading CSV, if the defaults do not fit.") @Nullable
        CsvSpec csv,

        @JsonPropertyDescription("Where to find the rows in JSON documents, if detection does not find them.") @Nullable
        JsonSpec json,

        @JsonPropertyDescription("Where to find the rows in an Excel workbook, if detection does not find them.")
        @Nullable
        XlsxSpec xlsx,

        @JsonPropertyDescription("How ZIP and tar archives are read.") @Nullable
        ArchiveSpec archive,

        @JsonPropertyDescription(
                "The format of individual columns in CSV, JSON or a workbook, by column name: a pattern such as dd/MM/yy, or one of dayFirst, monthFirst, yearFirst, epochSeconds, epochMilliseconds, epochMicroseconds, epochNanoseconds, excelSerial, decimalPoint, decimalComma, percentAsFraction, percentAsNumber and text.")
        @Size(max = 1600)
        @Nullable
        Map<String, String> columnFormats,

        @JsonPropertyDescription(
                "The earliest year that a two-digit year can mean: 1950 gives 1950 to 2049. Default: 70 to 99 are 19xx, 00 to 29 are 20xx, and the others need this option.")
        @Min(1000)
        @Max(9000)
        @Nullable
        Integer twoDigitYearStart,

        @JsonPropertyDescription(
                "The unit of Unix times (numbers counted from 1970) that are loaded into date and timestamp columns. Default: the only unit that gives plausible times.")
        @Nullable
        EpochUnit epochUnit,

        @JsonPropertyDescription(
                "Whether times that are finer than a microsecond are rounded. Default: false, so they are bad rows.")
        @Nullable
        Boolean roundToMicroseconds,

        @JsonPropertyDescription(
                "For an https:// path, a Secret whose ca.crt holds the server's private certificate authority.")
        @Pattern(Formats.OBJECT_NAME)
        @Size(max = 253)
        @Nullable
        String secret,

        @JsonPropertyDescription(
                "Wait for files that are not there yet, instead of failing at once. No pod runs between two checks.")
        @Nullable
        WaitForSpec waitFor)
        implements Serializable {

    /** Creates a spec without the options that were added after release 0.1.0. */
    public FilesSpec(String path, @Nullable FileFormat format, @Nullable CsvSpec csv) {
        this(path, format, csv, null, null, null, null, null, null, null, null, null);
    }

    /** Returns the format that the manifest names, or that its options imply. */
    public Optional<FileFormat> statedFormat() {
        FileFormat implied =
                csv != null ? FileFormat.CSV : json != null ? FileFormat.JSON : xlsx != null ? FileFormat.XLSX : null;
        return Optional.ofNullable(format != null ? format : implied);
    }

    public boolean roundToMicrosecondsOrDefault() {
        return Boolean.TRUE.equals(roundToMicroseconds);
    }

    public Location location() {
        return Location.parse(path);
    }
}
