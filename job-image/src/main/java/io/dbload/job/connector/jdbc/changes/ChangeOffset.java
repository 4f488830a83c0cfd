package io.dbload.job.connector.jdbc.changes;

import io.dbload.api.Json;
import io.dbload.job.spi.Offset;
import io.dbload.job.spi.changes.TableChanges;
import java.util.List;

/**
 * How far one table of one target is. This record is stored as JSON in the ledger, so its component names must not change.
 *
 * @param database the cluster's system identifier and the database's oid
 * @param publication the publication's oid
 * @param lsn the table has every transaction whose commit record starts before this position, and no other
 * @param shape the source's table as it was last seen
 * @param leftOut the columns of the shape whose values the target has not got
 */
record ChangeOffset(
        String slot,
        String database,
        int timeline,
        long publication,
        long lsn,
        TableShape shape,
        TableChanges.Form form,
        List<String> leftOut) {
    ChangeOffset withLeftOut(List<String> columns) {
        return new ChangeOffset(slot, database, timeline, publication, lsn, shape, form, columns);
    }

    static ChangeOffset of(Offset offset) {
        return Json.read(offset.value(), ChangeOffset.class);
    }

    Offset toOffset() {
        return new Offset(Json.write(this));
    }
}
