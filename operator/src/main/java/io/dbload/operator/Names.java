package io.dbload.operator;

import static java.util.Objects.requireNonNull;

import io.dbload.api.DbLoad;
import io.dbload.api.status.Run;
import java.util.Map;

/** The names and labels of what the operator creates. A DbLoad's own labels are never copied to its pods. */
final class Names {
    static final String LOAD_LABEL = "dbload.io/load";
    static final String RUN_LABEL = "dbload.io/run-id";
    static final String ROLE_LABEL = "dbload.io/role";

    /** On an executor: the name of its driver. */
    static final String DRIVER_LABEL = "dbload.io/driver";

    static final String OWNED_PODS = ROLE_LABEL + " in (inspector,driver)";

    /** Spark adds "-exec-N" to a driver's name, and wants the result to be a DNS label. */
    private static final int LONGEST_POD = 47;

    private static final int LONGEST_LABEL = 63;

    private Names() {}

    /** The pod that the status calls for. Its name is all that a restarted operator needs to adopt it. */
    static String pod(DbLoad load) {
        Run run = requireNonNull(load.getStatus().run());
        String step = load.getStatus().plan() != null
                ? String.valueOf(run.attempt())
                : "inspect" + (run.retries() == 0 ? "" : "-" + run.retries());
        String suffix = "-" + run.id() + "-" + step;
        return shorten(load.getMetadata().getName().replace('.', '-'), LONGEST_POD - suffix.length()) + suffix;
    }

    static String rpcSecret(String pod) {
        return pod + "-rpc";
    }

    static Map<String, String> labels(DbLoad load, String role) {
        return Map.of(
                "app.kubernetes.io/managed-by",
                "dbload",
                LOAD_LABEL,
                shorten(load.getMetadata().getName(), LONGEST_LABEL),
                RUN_LABEL,
                requireNonNull(load.getStatus().run()).id(),
                ROLE_LABEL,
                role);
    }

    static String shorten(String name, int length) {
        return name.substring(0, Math.min(name.length(), length)).replaceFirst("[-.]+$", "");
    }
}
