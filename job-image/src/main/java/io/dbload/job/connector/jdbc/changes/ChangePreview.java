package io.dbload.job.connector.jdbc.changes;

import io.dbload.api.protocol.Job;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.SourceDatabase;
import io.dbload.job.spi.Workspace;
import io.dbload.job.spi.changes.ChangeBatch;
import io.dbload.job.spi.schema.QualifiedName;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Shows the tables of a source of changes as their first copy would give them. It checks the source, and creates nothing in it. */
public final class ChangePreview {
    private ChangePreview() {}

    /** @param slot the name that the load would give its slot */
    public static ChangeBatch open(Job job, Workspace workspace, String slot) {
        ChangeDatabase source = new ChangeDatabase(job, workspace);
        List<Runnable> opened = new ArrayList<>(List.of(source::close));
        try {
            return source.call(server -> {
                server.checkSettings();
                Map<QualifiedName, SourceTable> tables = TableCatalog.read(server, source.tables(), slot);
                List<Publication> own = Publication.namesOf(server, job).stream()
                        .map(name -> new Publication(server, name))
                        .toList();
                if (!job.spec().dryRunOrDefault()) {
                    for (Publication publication : own) {
                        publication.removeHarmful(tables.values());
                    }
                }
                ChangeDatabase.check(tables.values());
                // Only the driver knows which of several publications it goes on with.
                if (own.isEmpty()) {
                    new Publication(server, slot)
                            .checkRights(tables.values().stream()
                                    .filter(table -> table.shape().published().isEmpty())
                                    .toList());
                }
                SourceDatabase database = source.open(null);
                opened.add(database::close);
                SelectedColumns columns = new SelectedColumns(source.spec(), server);
                return new PostgresChangeBatch(
                        database.descriptor(),
                        database.defaultSchema(),
                        Stream.concat(server.warnings().stream(), database.warnings().stream())
                                .toList(),
                        Optional.empty(),
                        (target, descriptor, form) -> source.call(unused -> {
                            SourceTable table = tables.get(descriptor.name());
                            if (table == null) {
                                throw new LoadException(
                                        ErrorCode.SOURCE_CHANGED,
                                        descriptor.name() + " was created while the source was being read.");
                            }
                            TableBatch.Copy copy = new TableBatch.Copy(
                                    database.open(descriptor, columns.copySpec(table)),
                                    descriptor.size(),
                                    new PgOutput.Begin(0, Instant.EPOCH));
                            TableBatch rows = new TableBatch(
                                    table,
                                    form,
                                    columns.generated(table),
                                    BatchReader.newBuffer(form, table, columns.fields(table)),
                                    copy,
                                    null);
                            opened.add(rows::release);
                            return Optional.of(rows);
                        }),
                        () -> opened.forEach(Runnable::run));
            });
        } catch (RuntimeException e) {
            opened.forEach(Runnable::run);
            throw e;
        }
    }
}
