package io.dbload.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What a driver's token can do to pods, in a namespace where no Pod Security level would stop it. */
class AdmissionPolicyTest extends ClusterTest {
    private static final String POD = """
            ---
            {apiVersion: v1, kind: Pod,
             metadata: {name: executor, labels: {dbload.io/role: executor, dbload.io/driver: driver},
               ownerReferences: [{apiVersion: v1, kind: Pod, name: driver, uid: UID}]},
             spec: {schedulerName: none, serviceAccountName: dbload-job, automountServiceAccountToken: false, hostPID: false,
               securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}, volumes: [{name: v, emptyDir: {}}],
               containers: [{name: c, image: ours/job, securityContext: {allowPrivilegeEscalation: false}}]}}""";

    private String token;

    @AfterEach
    void installAsBefore() {
        cluster.kubectl("delete", "namespace", "open", "--wait=false");
        cluster.install();
    }

    @Test
    void aDriverManagesItsOwnUnprivilegedExecutorsAndNoOtherPod() {
        cluster.kubectl("create", "namespace", "open");
        cluster.install("namespaces={loads,open,dbload}", "job.allowedImages={ours/*}");
        for (String pod : List.of("driver", "neighbour")) {
            cluster.run(
                            POD.replaceFirst("(?s)metadata: .*?UID}]}", "metadata: {name: " + pod + "}"),
                            "kubectl",
                            "create",
                            "--namespace=open",
                            "-f",
                            "-")
                    .ok();
        }
        token = cluster.kubectl(
                "create",
                "token",
                "dbload-job",
                "--namespace=open",
                "--bound-object-kind=Pod",
                "--bound-object-name=driver");
        String executor = POD.replace(
                "UID", cluster.kubectl("get", "pod", "driver", "--namespace=open", "-o", "jsonpath={.metadata.uid}"));

        await().untilAsserted(() -> assertThat(asDriver("", "delete", "pod", "neighbour", "--dry-run=server")
                        .output())
                .contains("only its own executors"));
        List<List<String>> refused = List.of(
                List.of("emptyDir: {}", "hostPath: {path: /tmp}", "nothing of its host"),
                List.of("hostPID: false", "hostPID: true", "nothing of its host"),
                List.of("allowPrivilegeEscalation: false", "privileged: true", "no privilege"),
                List.of("runAsNonRoot: true", "runAsUser: 0", "no privilege"),
                List.of("Token: false", "Token: true", "no API token"),
                List.of("ours/job", "theirs/job", "job.allowedImages"),
                List.of("driver: driver", "driver: neighbour", "only its own executors"));
        for (List<String> edit : refused) {
            assertThat(asDriver(executor.replace(edit.get(0), edit.get(1)), "create", "-f", "-")
                            .output())
                    .contains(edit.get(2));
        }
        assertThat(asDriver("", "annotate", "pod", "neighbour", "a=b").output()).contains("only its own executors");
        assertThat(asDriver("", "label", "pod", "driver", "a=b").output()).contains("only its own executors");
        assertThat(asDriver("", "set", "image", "pod/driver", "c=ours/other").output())
                .contains("only the labels and annotations");

        asDriver("", "annotate", "pod", "driver", "a=b").ok();
        asDriver(executor, "create", "-f", "-").ok();
        asDriver("", "delete", "pod", "executor").ok();
        assertThat(cluster.tryKubectl(
                                "",
                                "auth",
                                "can-i",
                                "create",
                                "pods",
                                "--namespace=dbload",
                                "--as=system:serviceaccount:dbload:dbload-job")
                        .output())
                .isEqualTo("no");
    }

    private Command asDriver(String input, String... arguments) {
        return cluster.tryKubectl(
                input,
                Stream.concat(Stream.of("--namespace=open", "--token=" + token), Stream.of(arguments))
                        .toArray(String[]::new));
    }
}
