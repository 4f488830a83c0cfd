package io.dbload.job.runtime;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.IcebergSpec;
import io.dbload.api.spec.Method;
import io.dbload.api.spec.Mode;
import io.dbload.api.spec.RegisterSpec;
import io.dbload.api.spec.SourceSpec;
import io.dbload.api.spec.TableOverride;
import io.dbload.api.spec.TargetSpec;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Plan;
import io.dbload.api.status.TargetPlan;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.LoadTarget;
import io.dbload.job.spi.SourceDatabase;
import io.dbload.job.spi.changes.ChangeBatch;
import io.dbload.job.spi.changes.TableChanges;
import io.dbload.job.spi.schema.DatabaseCopy;
import io.dbload.job.spi.schema.NameTemplate;
import io.dbload.job.spi.schema.QualifiedName;
import io.dbload.job.spi.schema.TableDescriptor;
import io.dbload.job.spi.schema.TablePattern;
import io.dbload.planner.Hashes;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Makes a job of one source and one target for each table that a target takes from a database. */
final class TableJobs {
    private static final long ROWS_PER_PARTITION = 250_000;
    private static final long BYTES_PER_PARTITION = 64L << 20;

    private final Job job;
    private final SourceSpec source;
    private final TargetSpec target;
    private final DatabaseCopy copy;
    private final @Nullable ChangeBatch batch;
    private final String defaultSchema;
    private final List<TablePattern> overridden;
    private final long totalBytes;

    TableJobs(Job job, SourceSpec source, DatabaseCopy copy, SourceDatabase database) {
        this.batch = database instanceof ChangeBatch changes ? changes : null;
        this.job = job;
        this.source = source;
        this.target = job.spec().targets().get(copy.index());
        this.copy = copy;
        this.defaultSchema = database.defaultSchema();
        this.totalBytes = copy.source().tables().stream()
                .mapToLong(table -> table.size().bytes())
                .sum();
        this.overridden = target.overridesOrDefault().stream()
                .map(override -> TablePattern.of(override.table()))
                .toList();
    }

    /** @param firstId the id of the first table's target */
    List<LoadTarget> targets(int firstId) {
        List<TableDescriptor> tables = copy.source().tables();
        checkOverrides(tables);
        checkColumnTypes(tables);
        checkNames(tables);
        List<LoadTarget> targets = new ArrayList<>();
        for (TableDescriptor table : tables) {
            targetOf(table, firstId + targets.size()).ifPresent(targets::add);
        }
        return targets;
    }

    /** Returns empty for a table that gets nothing from a batch of changes. */
    private Optional<LoadTarget> targetOf(TableDescriptor table, int id) {
        ObjectNode from = (ObjectNode) Json.tree(source);
        ObjectNode into = named(table.name());
        from.put("name", table.name().toString());
        from.withObject("/jdbc").put("table", table.name().sql()).remove("tables");
        for (int i = 0; i < overridden.size(); i++) {
            if (overridden.get(i).matches(table.name(), defaultSchema)) {
                TableOverride override = target.overridesOrDefault().get(i);
                putIfGiven(into, "mode", override.mode());
                putIfGiven(into, "key", override.key());
                putIfGiven(from, "where", override.filter());
                putIfGiven(from, "incremental", override.incremental());
            }
        }
        TableChanges changes = null;
        if (batch == null) {
            putKey(into, table);
        } else {
            changes =
                    ChangeTargets.adapt(batch, copy.index(), table, from, into).orElse(null);
            if (changes == null) {
                return Optional.empty();
            }
        }
        if (target.postgres() != null && target.postgres().columnTypes() != null) {
            into.withObject("/postgres").set("columnTypes", Json.tree(columnTypes(table)));
        }

        SourceSpec tableSource = Json.convert(from, SourceSpec.class);
        TargetSpec tableTarget = Json.convert(into, TargetSpec.class);
        checkMode(table, tableSource, tableTarget);
        Plan plan = planOf(changes == null ? table.size() : changes.size(), tableTarget);
        return Optional.of(new LoadTarget(
                job.with(job.spec().with(tableSource, tableTarget), plan),
                0,
                new LoadTarget.TableCopy(id, copy, table, changes)));
    }

    /** Returns the target with a table's name in place of the placeholders. */
    private ObjectNode named(QualifiedName table) {
        ObjectNode into = (ObjectNode) Json.tree(target);
        into.remove(List.of("from", "overrides", "copySchema"));
        replace(into, "postgres", "table", text -> NameTemplate.inSql(text, table));
        replace(into, "sqlite", "table", text -> NameTemplate.verbatim(text, table));
        replace(into, "iceberg", "table", text -> NameTemplate.inPath(text, table));
        replace(into, "iceberg", "location", text -> NameTemplate.inPath(text, table));
        for (String kind : List.of("sqlite", "delta", "parquet")) {
            replace(into, kind, "path", text -> NameTemplate.inPath(text, table));
            if (into.get(kind) instanceof ObjectNode section) {
                replace(
                        section,
                        "register",
                        "table",
                        text -> NameTemplate.verbatim(text, table).toLowerCase(Locale.ROOT));
            }
        }
        return into;
    }

    /** A table whose schema is copied gets its primary key from that. */
    private void putKey(ObjectNode into, TableDescriptor table) {
        boolean hasKeys = target.postgres() != null || target.sqlite() != null;
        boolean wanted =
                into.path("mode").asText().equals(Mode.UPSERT.keyword()) || (hasKeys && !target.copySchemaOrDefault());
        if (wanted && !into.has("key") && !table.primaryKey().isEmpty()) {
            into.set("key", Json.tree(table.primaryKey()));
        }
    }

    private @Nullable Plan planOf(TableDescriptor.Size size, TargetSpec tableTarget) {
        Plan plan = job.plan();
        if (plan == null) {
            return null;
        }
        TargetPlan all = plan.targets().get(copy.index());
        int partitions = partitions(size, all);
        return plan.withTargets(List.of(new TargetPlan(
                tableTarget.name(),
                all.method(),
                all.batchSize(),
                partitions,
                null,
                all.publish(),
                files(size, all, partitions),
                size.rows())));
    }

    private int partitions(TableDescriptor.Size size, TargetPlan all) {
        if (all.method() == Method.PARTITIONED
                && requireNonNull(target.sqlite()).partitions() != null) {
            return all.partitions();
        }
        long bySize = 1 + Math.max(size.rows() / ROWS_PER_PARTITION, size.bytes() / BYTES_PER_PARTITION);
        if (target.postgres() == null) {
            return (int) Math.min(all.partitions(), bySize);
        }
        // Tables are written side by side, so only one that is more than a writer's share gains by being split.
        long byShare = Math.max(1, (long) Math.ceil((double) copy.writers() * size.bytes() / Math.max(1, totalBytes)));
        return (int) Math.min(byShare, bySize);
    }

    private static @Nullable Integer files(TableDescriptor.Size size, TargetPlan all, int partitions) {
        if (all.files() == null) {
            return null;
        }
        double share = (double) size.rows() / Math.max(1, requireNonNullElse(all.estimatedRows(), 1L));
        return all.method() == Method.PARTITIONED
                ? partitions
                : Math.max(1, (int) Math.min(all.files(), all.files() * share));
    }

    /** Returns the types that apply to a table. A key is COLUMN, for every table that has one, or TABLE.COLUMN. */
    private Map<String, String> columnTypes(TableDescriptor table) {
        Map<String, String> given = target.requirePostgres().columnTypesOrDefault();
        Map<String, String> types = new TreeMap<>();
        for (TableDescriptor.Column column : table.columns()) {
            keysFor(table, column)
                    .filter(given::containsKey)
                    .findFirst()
                    .ifPresent(key -> types.put(column.name(), given.get(key)));
        }
        return types;
    }

    private static Stream<String> keysFor(TableDescriptor table, TableDescriptor.Column column) {
        return Stream.of(table.name().name() + "." + column.name(), column.name());
    }

    private void checkColumnTypes(List<TableDescriptor> tables) {
        if (target.postgres() != null) {
            Set<String> unused =
                    new TreeSet<>(target.postgres().columnTypesOrDefault().keySet());
            tables.forEach(table ->
                    table.columns().forEach(column -> keysFor(table, column).forEach(unused::remove)));
            if (!unused.isEmpty()) {
                throw invalid(
                        "columnTypes names " + Json.write(unused.iterator().next())
                                + ", which is neither COLUMN nor TABLE.COLUMN of a table that is copied.");
            }
        }
    }

    private void checkOverrides(List<TableDescriptor> tables) {
        for (TablePattern pattern : overridden) {
            if (tables.stream().noneMatch(table -> pattern.matches(table.name(), defaultSchema))) {
                throw invalid("The override for " + pattern.text() + " matches none of the tables that are copied.");
            }
        }
    }

    private void checkNames(List<TableDescriptor> tables) {
        boolean createsPartitions = target.postgres() != null && copy.copiesSchema();
        Map<String, QualifiedName> taken = new HashMap<>();
        tables.stream()
                .flatMap(table -> createsPartitions ? table.withPartitions() : Stream.of(table))
                .forEach(table -> {
                    TargetSpec named = Json.convert(named(table.name()), TargetSpec.class);
                    // SQLite ignores the case of names.
                    String name =
                            named.sqlite() == null ? named.name() : named.name().toLowerCase(Locale.ROOT);
                    checkUnique(taken, table.name(), List.of(named.identity(), name), named.name());
                    Optional.ofNullable(named.iceberg())
                            .map(IcebergSpec::location)
                            .ifPresent(location ->
                                    checkUnique(taken, table.name(), List.of("location", location), location));
                    named.register()
                            .map(RegisterSpec::table)
                            .ifPresent(entry -> checkUnique(taken, table.name(), List.of("register", entry), entry));
                });
    }

    private static void checkUnique(
            Map<String, QualifiedName> taken, QualifiedName table, List<Object> key, String place) {
        QualifiedName other = taken.put(Hashes.of(key), table);
        if (other != null) {
            throw invalid(
                    "%s and %s would both be written to %s. Put ${schema} and ${table} in that name, or exclude one of them."
                            .formatted(other, table, place));
        }
    }

    /** These are the rules that the API server applies to a manifest of one table. */
    private static void checkMode(TableDescriptor table, SourceSpec from, TargetSpec into) {
        Mode mode = into.modeOrDefault();
        if (mode == Mode.UPSERT && into.key() == null) {
            throw invalid("%s has no primary key to upsert by. Give it a key or another mode under overrides."
                    .formatted(table.name()));
        }
        if (from.incremental() != null && (mode == Mode.OVERWRITE || mode == Mode.REPLACE_WHERE)) {
            throw invalid(
                    "%s is read incrementally, so %s would remove the rows of earlier runs. Give it the mode append or upsert under overrides."
                            .formatted(table.name(), mode.keyword()));
        }
        if (from.incremental() != null && from.incremental().column() == null) {
            throw invalid("An incremental read of " + table.name() + " needs a column.");
        }
        if ((mode == Mode.REPLACE_WHERE) != (into.where() != null)) {
            throw invalid("The override for " + table.name() + " cannot change the mode to or from replaceWhere.");
        }
    }

    private static void replace(ObjectNode target, String kind, String field, UnaryOperator<String> change) {
        if (target.get(kind) instanceof ObjectNode settings && settings.has(field)) {
            settings.put(field, change.apply(settings.get(field).asText()));
        }
    }

    private static void putIfGiven(ObjectNode node, String field, @Nullable Object value) {
        if (value != null) {
            node.set(field, Json.tree(value));
        }
    }

    private static LoadException invalid(String message) {
        return new LoadException(ErrorCode.INVALID_SPEC, message);
    }
}
