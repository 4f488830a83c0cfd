package io.dbload.job.types;

import io.dbload.api.spec.Method;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One way from a source into a target.
 *
 * @param method for PostgreSQL, and else null
 */
record Route(Target target, @Nullable Method method, Table table, boolean sql) {
    enum Target {
        POSTGRES,
        SQLITE,
        ICEBERG,
        DELTA,
        PARQUET
    }

    enum Table {
        NEW,
        /** It exists, with a fitting type for each column. */
        TYPED,
        /** It exists, and every column is text. */
        TEXT
    }

    static List<Route> into(Target target, @Nullable Method method) {
        List<Route> routes = new ArrayList<>();
        for (Table table : Table.values()) {
            routes.add(new Route(target, method, table, false));
            routes.add(new Route(target, method, table, true));
        }
        return routes;
    }

    /** Whether the columns of this target have types of their own, rather than all being text. */
    boolean typedIn(Target system) {
        return target == system && table != Table.TEXT;
    }
}
