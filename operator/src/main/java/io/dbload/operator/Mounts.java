package io.dbload.operator;

import io.dbload.api.protocol.PodContract;
import io.dbload.api.spec.DbLoadSpec;
import io.fabric8.kubernetes.api.model.Volume;
import io.fabric8.kubernetes.api.model.VolumeBuilder;
import io.fabric8.kubernetes.api.model.VolumeMount;
import io.fabric8.kubernetes.api.model.VolumeMountBuilder;
import java.util.ArrayList;
import java.util.List;

/** The volumes of a job pod. Credentials reach a pod only this way. */
final class Mounts {
    private final List<Volume> volumes = new ArrayList<>();
    private final List<VolumeMount> mounts = new ArrayList<>();

    private Mounts() {}

    static Mounts of(DbLoadSpec spec) {
        Mounts mounts = new Mounts();
        mounts.add("tmp", "/tmp", false, new VolumeBuilder().withNewEmptyDir().endEmptyDir());
        for (String secret : spec.secretNames()) {
            mounts.add("secret", PodContract.SECRETS + "/" + secret, true, secret(secret));
        }
        for (String claim : spec.claimNames()) {
            boolean readOnly = !spec.writtenClaimNames().contains(claim);
            mounts.add(
                    "claim",
                    PodContract.CLAIMS + "/" + claim,
                    readOnly,
                    new VolumeBuilder().withNewPersistentVolumeClaim(claim, readOnly));
        }
        return mounts;
    }

    void addRpcSecret(String name) {
        add("rpc", PodContract.RPC_SECRET_FOLDER, true, secret(name));
    }

    List<Volume> volumes() {
        return volumes;
    }

    List<VolumeMount> mounts() {
        return mounts;
    }

    private static VolumeBuilder secret(String name) {
        return new VolumeBuilder().withNewSecret().withSecretName(name).endSecret();
    }

    private void add(String kind, String path, boolean readOnly, VolumeBuilder volume) {
        String name = kind + "-" + volumes.size();
        volumes.add(volume.withName(name).build());
        mounts.add(new VolumeMountBuilder()
                .withName(name)
                .withMountPath(path)
                .withReadOnly(readOnly)
                .build());
    }
}
