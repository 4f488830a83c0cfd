package io.dbload.job.runtime;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dbload.api.Json;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.OverwriteBy;
import io.dbload.api.spec.SchemaPolicy;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.SqliteSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.ColumnCategory;
import io.dbload.job.spi.ColumnMapping;
import io.dbload.job.spi.ColumnType;
import io.dbload.job.spi.Field;
import io.dbload.job.spi.LedgerState;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.NameMatcher;
import io.dbload.job.spi.Offset;
import io.dbload.job.spi.Sink;
import io.dbload.job.spi.SourceCheckpoint;
import io.dbload.job.spi.TableDescriber;
import io.dbload.job.spi.TargetColumn;
import io.dbload.job.spi.changes.ChangeBatch;
import io.dbload.job.spi.changes.TableChanges;
import io.dbload.job.spi.schema.TableDescriptor;
import io.dbload.planner.Hashes;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;

/** The rules for a table that is a mirror or a log of changes, which are the same in every sink. */
final class ChangeTargets {
    private static final Set<String> ANY_TEXT = Set.of("text", "string");

    private ChangeTargets() {}

    /** Returns what a table gets from a batch, and adapts its source and its target to that. */
    static Optional<TableChanges> adapt(
            ChangeBatch batch, int index, TableDescriptor table, ObjectNode source, ObjectNode target) {
        Mode mode = Json.convert(target.get("mode"), Mode.class);
        if (source.has("where") || source.has("incremental") || (mode != Mode.UPSERT && mode != Mode.APPEND)) {
            throw invalid("With changes, the override for %s can only choose between the modes upsert and append."
                    .formatted(table.name()));
        }
        if (mode == Mode.UPSERT && (target.has("parquet") || isSqliteFolder(target))) {
            throw invalid(
                    "A folder of files cannot be updated, so it cannot hold a mirror of %s.".formatted(table.name()));
        }
        if (mode == Mode.APPEND && target.has("key")) {
            throw invalid("A log of changes has several rows for each key of %s, so it takes no key."
                    .formatted(table.name()));
        }
        if (mode == Mode.APPEND && source.at("/changes/onDelete").isMissingNode()) {
            throw invalid("A log of changes cannot be copied again, so it must state changes.onDelete: drop or keep.");
        }
        source.remove("columns"); // The batch has applied them.
        Optional<TableChanges> changes =
                batch.changes(index, table, mode == Mode.UPSERT ? TableChanges.Form.MIRROR : TableChanges.Form.LOG);
        changes.filter(found -> mode == Mode.UPSERT).ifPresent(found -> adaptMirror(found, table, target));
        return changes;
    }

    /** Fails if a table would lose or mix rows that this load has not written. */
    static void checkFirstCopy(Sink sink, LoadTarget target, LedgerState ledger) throws Exception {
        if (target.changes().isPresent()
                && offset(target, ledger.checkpoint()).isEmpty()
                && !requireNonNull(source(target).changes()).replaceExistingOrDefault()
                && ledger.tableExists()
                && !sink.isEmpty(target)) {
            throw new LoadException(
                    ErrorCode.TABLE_EXISTS,
                    "%s has rows that this load has not written. Nothing was written. Set changes.replaceExisting to true to %s, or name another table."
                            .formatted(
                                    ledger.table(),
                                    target.isMirror() ? "replace them" : "append a truncate and a copy after them"));
        }
    }

    /** Fails if the target's columns would not hold what the source has. */
    static <T extends ColumnType> void checkColumns(
            LoadTarget target, TableDescriber<T> table, ColumnMapping<T> mapping) throws Exception {
        checkGeneratedColumns(target, mapping);
        checkRetypedColumns(target, table, mapping);
        target.changes()
                .ifPresent(changes -> changes.checkAddedColumns(mapping.links().stream()
                        .filter(link -> link.role() == ColumnMapping.Role.ADDED)
                        .map(link -> link.field().name())
                        .toList()));
    }

    /** Fails if a generated column would be NULL or stale in the target. */
    private static void checkGeneratedColumns(LoadTarget target, ColumnMapping<?> mapping) {
        for (String name : target.changes().map(TableChanges::generatedColumns).orElse(List.of())) {
            Optional<String> match = NameMatcher.match(
                    name, mapping.existing().stream().map(TargetColumn::name).toList());
            boolean computed = mapping.createsTable()
                    ? target.spec().postgres() != null
                            && requireNonNull(target.copy()).copiesSchema()
                    : mapping.existing().stream()
                            .anyMatch(column -> column.generated() && match.equals(Optional.of(column.name())));
            if (!computed
                    && (match.isPresent() || target.spec().schemaPolicyOrDefault() != SchemaPolicy.IGNORE_EXTRA)) {
                throw new LoadException(
                        ErrorCode.SCHEMA_MISMATCH,
                        "The source generates the column %s, so its log lacks the values, and %s does not compute them. Nothing was written. %s"
                                .formatted(
                                        Json.write(name),
                                        target.name(),
                                        match.isPresent()
                                                ? "Make it a generated column there, or drop it and set schemaPolicy to ignoreExtra."
                                                : "Set schemaPolicy to ignoreExtra to leave the column out."));
            }
        }
    }

    /** Fails if a column has a new type in the source, and the target's would convert its values, as from '007' to 7. */
    private static <T extends ColumnType> void checkRetypedColumns(
            LoadTarget target, TableDescriber<T> table, ColumnMapping<T> mapping) throws Exception {
        List<String> retyped =
                target.changes().map(TableChanges::retypedColumns).orElse(List.of());
        for (ColumnMapping.Link<T> link : mapping.links()) {
            if (link.role() == ColumnMapping.Role.STORED
                    && retyped.contains(link.field().name())) {
                T fitting = table.schema(List.of(link.field())).newColumnType(link.field());
                String type = link.type().display();
                if (!type.equals(fitting.display())
                        && !type.equals(link.field().declared())
                        && !ANY_TEXT.contains(type.toLowerCase(Locale.ROOT))
                        && !(link.type().category().isNumber() && isNumber(link.field()))) {
                    throw new LoadException(
                            ErrorCode.SCHEMA_MISMATCH,
                            "The source's column %s has a new type, and %s still has it as %s, which could change its values. Nothing was written. Alter it to %s%s."
                                    .formatted(
                                            Json.write(link.field().name()),
                                            target.name(),
                                            type,
                                            fitting.display(),
                                            target.isMirror() ? ", or drop the table to have it recreated" : ""));
                }
            }
        }
    }

    static Optional<Offset> offset(LoadTarget target, SourceCheckpoint checkpoint) {
        return Optional.ofNullable(checkpoint.sources().get(Hashes.progress(source(target))))
                .map(SourceCheckpoint.Progress::offset)
                .map(Offset::new);
    }

    private static void adaptMirror(TableChanges changes, TableDescriptor table, ObjectNode target) {
        if (changes.key().isEmpty()) {
            throw invalid(
                    "%s has no key for a mirror to match its rows by. Run ALTER TABLE %1$s ADD PRIMARY KEY (…), exclude it, or give it the mode append under overrides."
                            .formatted(table.name()));
        }
        List<String> given = target.path("key")
                .valueStream()
                .map(JsonNode::asText)
                .map(name -> NameMatcher.match(name, changes.key()).orElse(name))
                .toList();
        if (!given.isEmpty() && !Set.copyOf(given).equals(Set.copyOf(changes.key()))) {
            throw invalid(
                    "The log identifies the rows of %s by (%s), so its mirror can have no other key. Leave key out."
                            .formatted(table.name(), String.join(", ", changes.key())));
        }
        target.set("key", Json.tree(changes.key()));
        if (changes.replacesRows()) {
            target.put("mode", Mode.OVERWRITE.keyword());
            // A reader with an older snapshot would find a truncated or swapped table empty.
            if (target.get("postgres") instanceof ObjectNode postgres) {
                postgres.put("overwriteBy", OverwriteBy.DELETE.keyword());
            }
        }
    }

    /** A number is stored exactly in any column of numbers, or is refused. */
    private static boolean isNumber(Field field) {
        return ColumnCategory.of(field.type()).isNumber() || "numeric".equals(field.declared());
    }

    private static boolean isSqliteFolder(ObjectNode target) {
        return target.has("sqlite")
                && !Json.convert(target.get("sqlite"), SqliteSpec.class).namesFile();
    }

    private static SourceSpec source(LoadTarget target) {
        return target.job().spec().sources().get(0);
    }

    private static LoadException invalid(String message) {
        return new LoadException(ErrorCode.INVALID_SPEC, message);
    }
}
