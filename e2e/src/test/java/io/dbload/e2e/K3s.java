package io.dbload.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Unchecked;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.testcontainers.k3s.K3sContainer;
import org.testcontainers.utility.DockerImageName;
import org.testcontainers.utility.MountableFile;

/** The tests' cluster where there is Docker on Linux, and a registry to pull from. */
final class K3s {
    private final K3sContainer node = new K3sContainer(DockerImageName.parse("rancher/k3s:v1.33.4-k3s1"));
    private final Path kubeconfig;

    K3s() {
        node.start();
        kubeconfig =
                Unchecked.get(() -> Files.writeString(Files.createTempFile("k3s", ".yaml"), node.getKubeConfigYaml()));
        for (String module : List.of("operator", "job-image")) {
            node.copyFileToContainer(
                    MountableFile.forHostPath(Jvm.ROOT.resolve(module + "/target/image.tar")), "/image.tar");
            var imported = Unchecked.get(
                    () -> node.execInContainer("ctr", "--namespace", "k8s.io", "images", "import", "/image.tar"));
            assertThat(imported.getExitCode()).as(imported.getStderr()).isZero();
        }
    }

    Path kubeconfig() {
        return kubeconfig;
    }

    /** This machine's address on Docker's bridge. */
    String hostAddress() {
        return node.getContainerInfo()
                .getNetworkSettings()
                .getNetworks()
                .values()
                .iterator()
                .next()
                .getGateway();
    }

    void copy(Path folder) {
        node.copyFileToContainer(MountableFile.forHostPath(folder), folder.toString());
    }
}
