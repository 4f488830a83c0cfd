package io.dbload.planner;

import io.dbload.api.status.Lessons;
import io.dbload.api.status.TargetResult;
import java.util.List;

/**
 * The results of earlier attempts and runs that influence a plan.
 *
 * @param fallenBack the targets for which COPY has failed
 * @param before the results of the last run that wrote anything
 */
public record Experience(List<String> fallenBack, Lessons lessons, List<TargetResult> before) {
    public static final Experience NONE = new Experience(List.of(), Lessons.none(""), List.of());
}
