package io.dbload.operator;

import static java.util.Objects.requireNonNull;

import io.dbload.api.DbLoad;
import io.dbload.api.status.Run;
import io.dbload.planner.Hashes;
import java.util.Map;

/**
 * The names and labels of the objects that the operator creates. A DbLoad's own labels are never copied to its pods.
 */
final class ResourceNames {
    static final String LOAD_LABEL = "dbload.io/load";
    static final String RUN_LABEL = "dbload.io/run-id";
    static final String ROLE_LABEL = "dbload.io/role";

    /** The label on an executor pod that holds the name of its driver pod. */
    static final String DRIVER_LABEL = "dbload.io/driver";

    /** The role of a pod that measures or drops a replication slot, and belongs to no run. */
    static final String SLOT_ROLE = "slot";

    static final String OWNED_PODS_SELECTOR = ROLE_LABEL + " in (inspector,driver," + SLOT_ROLE + ")";

    /** Spark appends "-exec-N" to a driver's name, and requires the result to be a DNS label. */
    private static final int MAX_POD_NAME_LENGTH = 47;

    private static final int MAX_LABEL_LENGTH = 63;

    private ResourceNames() {}

    static String qualifiedName(DbLoad load) {
        return load.getMetadata().getNamespace() + "/" + load.getMetadata().getName();
    }

    /**
     * Returns the name of the pod that the current status requires. A restarted operator needs only this name to adopt
     * the pod.
     */
    static String podName(DbLoad load) {
        Run run = requireNonNull(load.getStatus().run());
        String step = load.getStatus().plan() != null
                ? String.valueOf(run.attempt())
                : "inspect" + (run.inspectorNumber() == 0 ? "" : "-" + run.inspectorNumber());
        String suffix = "-" + run.id() + "-" + step;
        return truncate(load.getMetadata().getName().replace('.', '-'), MAX_POD_NAME_LENGTH - suffix.length()) + suffix;
    }

    static String slotPodName(DbLoad load, String command) {
        String suffix = "-" + Hashes.of(load.getMetadata().getUid()).substring(0, 8) + "-" + command;
        return truncate(load.getMetadata().getName().replace('.', '-'), MAX_LABEL_LENGTH - suffix.length()) + suffix;
    }

    static String rpcSecretName(String pod) {
        return pod + "-rpc";
    }

    static Map<String, String> labels(DbLoad load, String role) {
        return Map.of(
                "app.kubernetes.io/managed-by",
                "dbload",
                LOAD_LABEL,
                truncate(load.getMetadata().getName(), MAX_LABEL_LENGTH),
                RUN_LABEL,
                role.equals(SLOT_ROLE)
                        ? "none"
                        : requireNonNull(load.getStatus().run()).id(),
                ROLE_LABEL,
                role);
    }

    static String truncate(String name, int length) {
        return name.substring(0, Math.min(name.length(), length)).replaceFirst("[-.]+$", "");
    }
}
