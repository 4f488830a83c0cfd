package io.dbload.planner;

import io.dbload.api.DbLoad;
import io.dbload.api.Json;
import io.dbload.api.spec.DbLoadSpec;
import java.util.List;

/**
 * The value of the annotation {@code dbload.io/fallback}.
 *
 * @param targets those that are written by JDBC because COPY failed
 * @param spec the hash of the spec for which that holds
 */
public record Fallback(List<String> targets, String spec) {
    public static String annotation(DbLoadSpec spec, List<String> targets) {
        return Json.write(new Fallback(targets, Hashes.spec(spec)));
    }

    /** The targets that have fallen back; none if the annotation is absent, garbled or made for another spec. */
    public static List<String> targetsOf(DbLoad load) {
        try {
            return load.annotation(DbLoad.FALLBACK_ANNOTATION)
                    .map(value -> Json.read(value, Fallback.class))
                    .filter(fallback -> Hashes.spec(load.getSpec()).equals(fallback.spec()))
                    .map(Fallback::targets)
                    .orElse(List.of());
        } catch (IllegalArgumentException e) {
            return List.of();
        }
    }
}
