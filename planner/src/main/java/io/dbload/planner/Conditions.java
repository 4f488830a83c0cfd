package io.dbload.planner;

import io.dbload.api.status.Condition;
import io.dbload.api.status.DbLoadStatus;
import io.dbload.api.status.Phase;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The conditions of each phase, as kstatus reads them: Reconciling and Stalled are there only while they are true. */
final class Conditions {
    private Conditions() {}

    static List<Condition> of(
            DbLoadStatus before, Phase phase, String reason, String message, long generation, String now) {
        Map<String, String> statuses = new LinkedHashMap<>();
        boolean ready = phase == Phase.SUCCEEDED || phase == Phase.SKIPPED || phase == Phase.PLANNED;
        statuses.put(Condition.READY, ready ? "True" : "False");
        if (!ready) {
            statuses.put(phase == Phase.FAILED ? Condition.STALLED : Condition.RECONCILING, "True");
        }
        List<Condition> conditions = new ArrayList<>();
        statuses.forEach((type, status) -> {
            String since = before.condition(type)
                    .filter(old -> old.status().equals(status))
                    .map(Condition::lastTransitionTime)
                    .orElse(now);
            conditions.add(new Condition(type, status, reason, message, since, generation));
        });
        return conditions;
    }
}
