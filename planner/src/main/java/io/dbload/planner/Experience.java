package io.dbload.planner;

import io.dbload.api.status.Lessons;
import io.dbload.api.status.TargetResult;
import java.util.List;

/**
 * What earlier attempts and runs mean for a plan.
 *
 * @param fallenBack the targets for which COPY has failed
 * @param before what the last run that wrote anything wrote
 */
public record Experience(List<String> fallenBack, Lessons lessons, List<TargetResult> before) {
    public static final Experience NONE = new Experience(List.of(), Lessons.none(""), List.of());
}
