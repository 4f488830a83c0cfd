package io.dbload.operator;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.DbLoad;
import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.protocol.PodContract;
import io.dbload.api.spec.JvmSpec;
import io.dbload.api.spec.PodSettings;
import io.dbload.api.status.Plan;
import io.fabric8.kubernetes.api.model.ContainerBuilder;
import io.fabric8.kubernetes.api.model.EnvVar;
import io.fabric8.kubernetes.api.model.EnvVarBuilder;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.LocalObjectReference;
import io.fabric8.kubernetes.api.model.OwnerReference;
import io.fabric8.kubernetes.api.model.OwnerReferenceBuilder;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodBuilder;
import io.fabric8.kubernetes.api.model.Quantity;
import io.fabric8.kubernetes.api.model.Secret;
import io.fabric8.kubernetes.api.model.SecretBuilder;
import io.fabric8.kubernetes.api.model.Toleration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Builds the pods of a run. All of them meet the {@code restricted} Pod Security level. */
final class PodFactory {
    private static final long NOBODY = 65534;
    private static final int INSPECTOR_HEAP = 256;
    private static final int INSPECTOR_MEMORY = 512;

    private final Settings settings;
    private final Settings.JobDefaults defaults;

    PodFactory(Settings settings) {
        this.settings = settings;
        this.defaults = settings.job();
    }

    /** The pod that the status calls for: the inspector while there is no plan, and then a driver. */
    Pod pod(DbLoad load) {
        Plan plan = load.getStatus().plan();
        Pod pod = plan == null ? inspector(load) : driver(load, plan);
        pod.getMetadata().setName(Names.pod(load));
        pod.getMetadata().setOwnerReferences(List.of(ownedBy(load)));
        return pod;
    }

    /** What a driver and its executors authenticate each other by. It goes when the driver's pod goes. */
    static Secret rpcSecret(Pod driver, String value) {
        return new SecretBuilder()
                .withNewMetadata()
                .withNamespace(driver.getMetadata().getNamespace())
                .withName(Names.rpcSecret(driver.getMetadata().getName()))
                .withLabels(driver.getMetadata().getLabels())
                .withOwnerReferences(ownedBy(driver))
                .endMetadata()
                .withImmutable(true)
                .addToStringData(PodContract.RPC_SECRET_KEY, value)
                .build();
    }

    private Pod inspector(DbLoad load) {
        ContainerBuilder container =
                jobContainer(load, INSPECTOR_HEAP, INSPECTOR_MEMORY, "100m").withArgs("inspect");
        return base(load, "inspector", container, Mounts.of(load.getSpec())).build();
    }

    private Pod driver(DbLoad load, Plan plan) {
        JvmSpec size = load.getSpec().sparkOrDefault().driverOrDefault();
        int memory = plan.driverMemory() + JvmSpec.overheadMebibytes(plan.driverMemory());
        ContainerBuilder container = jobContainer(load, plan.driverMemory(), memory, cpu(load, "driver", size))
                .withArgs("write")
                // The Spark UI, which has no sign-in, then listens only where kubectl port-forward reaches.
                .addToEnv(new EnvVar("SPARK_LOCAL_IP", "127.0.0.1", null))
                .addToEnv(field(PodContract.POD_NAME, "metadata.name"), field(PodContract.POD_IP, "status.podIP"));
        Mounts mounts = Mounts.of(load.getSpec());
        if (plan.executors() > 0) {
            mounts.addRpcSecret(Names.rpcSecret(Names.pod(load)));
            container.addToEnv(json(PodContract.EXECUTOR_TEMPLATE, executor(load, mounts)));
        }
        return base(load, "driver", container, mounts)
                .editSpec()
                .withAutomountServiceAccountToken(!settings.isOwnNamespace(load))
                .endSpec()
                .build();
    }

    /** Spark adds the name, the owner, the memory and the arguments. */
    private Pod executor(DbLoad load, Mounts mounts) {
        String cpu = cpu(load, "executor", load.getSpec().sparkOrDefault().executorOrDefault());
        ContainerBuilder container = new ContainerBuilder()
                .withTerminationMessagePolicy("FallbackToLogsOnError")
                .withNewResources()
                .addToRequests("cpu", new Quantity(cpu))
                .endResources();
        return base(load, "executor", container, mounts)
                .editMetadata()
                .addToLabels(Names.DRIVER_LABEL, Names.pod(load))
                .endMetadata()
                .build();
    }

    private static ContainerBuilder jobContainer(DbLoad load, int heap, int memory, String cpu) {
        return new ContainerBuilder()
                .addToEnv(json(PodContract.JOB, Job.of(load)), new EnvVar(PodContract.HEAP, heap + "m", null))
                .withNewResources()
                .addToRequests("cpu", new Quantity(cpu))
                .addToRequests("memory", new Quantity(memory + "Mi"))
                .addToLimits("memory", new Quantity(memory + "Mi"))
                .endResources();
    }

    private PodBuilder base(DbLoad load, String role, ContainerBuilder container, Mounts mounts) {
        PodSettings asked = load.getSpec().podOrDefault();
        // Of two with one name the last counts.
        List<EnvVar> environment = Stream.of(
                        defaults.env(),
                        as(EnvVar.class, asked.env()),
                        List.of(new EnvVar(PodContract.LOAD, Events.nameOf(load), null)),
                        container.buildEnv() == null ? List.<EnvVar>of() : container.buildEnv())
                .flatMap(List::stream)
                .toList();
        boolean writesClaim = !load.getSpec().writtenClaimNames().isEmpty();
        container
                .withName(PodContract.CONTAINER)
                .withImage(requireNonNullElse(asked.image(), defaults.image()))
                .withImagePullPolicy(defaults.imagePullPolicy())
                .withEnv(environment)
                .withVolumeMounts(mounts.mounts())
                .withTerminationMessagePath(PodContract.TERMINATION_LOG)
                .withNewSecurityContext()
                .withAllowPrivilegeEscalation(false)
                .withReadOnlyRootFilesystem(true)
                .withNewCapabilities()
                .withDrop("ALL")
                .endCapabilities()
                .endSecurityContext();
        return new PodBuilder()
                .withNewMetadata()
                .withNamespace(load.getMetadata().getNamespace())
                .addToLabels(withoutOurs(asked.labels()))
                .addToLabels(Names.labels(load, role))
                .addToAnnotations(withoutOurs(asked.annotations()))
                .addToAnnotations("kubectl.kubernetes.io/default-container", PodContract.CONTAINER)
                .endMetadata()
                .withNewSpec()
                .withRestartPolicy("Never")
                .withServiceAccountName(requireNonNullElse(asked.serviceAccountName(), defaults.serviceAccount()))
                .withNodeSelector(asked.nodeSelector())
                .withTolerations(as(Toleration.class, asked.tolerations()))
                .withPriorityClassName(asked.priorityClassName())
                .withSchedulerName(asked.schedulerName())
                .withAutomountServiceAccountToken(false)
                .withEnableServiceLinks(false)
                .withImagePullSecrets(defaults.imagePullSecrets())
                .addAllToImagePullSecrets(as(LocalObjectReference.class, asked.imagePullSecrets()))
                .withNewSecurityContext()
                .withRunAsNonRoot(true)
                .withRunAsUser(NOBODY)
                .withRunAsGroup(NOBODY)
                // A new volume belongs to root, so a load could not write to it.
                .withFsGroup(writesClaim ? NOBODY : null)
                .withFsGroupChangePolicy(writesClaim ? "OnRootMismatch" : null)
                .withNewSeccompProfile()
                .withType("RuntimeDefault")
                .endSeccompProfile()
                .endSecurityContext()
                .withContainers(container.build())
                .withVolumes(mounts.volumes())
                .endSpec();
    }

    /** The manifest spells these as a pod spec does. */
    private static <T> List<T> as(Class<T> type, @Nullable List<?> given) {
        return Stream.ofNullable(given)
                .flatMap(List::stream)
                .map(item -> Json.convert(item, type))
                .toList();
    }

    private static Map<String, String> withoutOurs(@Nullable Map<String, String> given) {
        Map<String, String> kept = new HashMap<>(requireNonNullElse(given, Map.of()));
        kept.keySet().removeIf(key -> key.startsWith("dbload.io/"));
        return kept;
    }

    private String cpu(DbLoad load, String role, JvmSpec size) {
        String otherwise =
                size.cores() == null ? defaults.cpuRequest() : size.cores().toString();
        return load.getSpec()
                .sparkOrDefault()
                .confOrDefault()
                .getOrDefault("spark.kubernetes." + role + ".request.cores", otherwise);
    }

    /** The kubelet would expand $(NAME) and halve $$ in a user's text, so JSON's own escape hides each dollar. */
    private static EnvVar json(String name, Object value) {
        return new EnvVar(name, Json.write(value).replace("$", "\\" + "u0024"), null);
    }

    private static EnvVar field(String name, String path) {
        return new EnvVarBuilder()
                .withName(name)
                .withNewValueFrom()
                .withNewFieldRef("v1", path)
                .endValueFrom()
                .build();
    }

    private static OwnerReference ownedBy(HasMetadata owner) {
        return new OwnerReferenceBuilder()
                .withApiVersion(owner.getApiVersion())
                .withKind(owner.getKind())
                .withName(owner.getMetadata().getName())
                .withUid(owner.getMetadata().getUid())
                .withController(true)
                .build();
    }
}
