package io.dbload.planner;

import io.dbload.api.DbLoad;
import io.dbload.api.Json;
import io.dbload.api.spec.DbLoadSpec;
import java.util.List;

/**
 * The value of the annotation {@code dbload.io/fallback}.
 *
 * @param targets the targets that are written by JDBC because COPY failed
 * @param spec the hash of the spec to which the fallback applies
 */
public record FallbackAnnotation(List<String> targets, String spec) {
    public static String encode(DbLoadSpec spec, List<String> targets) {
        return Json.write(new FallbackAnnotation(targets, Hashes.spec(spec)));
    }

    /**
     * Returns the targets that have fallen back to JDBC. The list is empty if the annotation is absent, is malformed or
     * was written for another spec.
     */
    public static List<String> targetsOf(DbLoad load) {
        try {
            return load.annotation(DbLoad.FALLBACK_ANNOTATION)
                    .map(value -> Json.read(value, FallbackAnnotation.class))
                    .filter(fallback -> Hashes.spec(load.getSpec()).equals(fallback.spec()))
                    .map(FallbackAnnotation::targets)
                    .orElse(List.of());
        } catch (IllegalArgumentException e) {
            return List.of();
        }
    }
}
