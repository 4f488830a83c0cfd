package io.dbload.job.app.cli;

import static java.util.Objects.requireNonNull;

import io.dbload.api.DbLoad;
import io.dbload.job.spi.Secret;
import io.dbload.job.spi.Workspace;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The Secrets, and the folders that stand in for claims, that one command was given. */
record LocalWorkspace(Map<String, Secret> secrets, Map<String, Path> claims, Path base) implements Workspace {
    /** Returns a load's workspace, or fails unless the command supplies everything that the load refers to. */
    static LocalWorkspace of(Manifests manifests, Manifests.Entry entry, Map<String, Path> claims) {
        DbLoad load = entry.load();
        String where = entry.file() + ": " + load.getMetadata().getName() + ": ";
        List<String> problems = new ArrayList<>();
        Map<String, Secret> secrets = new HashMap<>();
        for (String name : load.getSpec().secretNames()) {
            manifests
                    .secret(load.getMetadata().getNamespace(), name)
                    .ifPresentOrElse(
                            values -> secrets.put(name, Secret.inMemory(name, values)),
                            () -> problems.add(
                                    where + "the Secret " + name + " is in none of the files; add one that holds it"));
        }
        for (String claim : load.getSpec().claimNames()) {
            if (!claims.containsKey(claim)) {
                problems.add(where + "there is no folder for the claim " + claim + "; add --pvc " + claim + "=DIR");
            }
        }
        if (!problems.isEmpty()) {
            throw new Manifests.Invalid(problems);
        }
        // A manifest that is read from a Unix pipe has no folder of its own.
        Path base = Files.isRegularFile(entry.file()) && !entry.file().startsWith("/dev")
                ? entry.file().toAbsolutePath().getParent()
                : Path.of("").toAbsolutePath();
        return new LocalWorkspace(secrets, claims, requireNonNull(base));
    }

    @Override
    public Secret secret(String name) {
        return requireNonNull(secrets.get(name));
    }

    @Override
    public Path claim(String name) {
        return requireNonNull(claims.get(name)).toAbsolutePath();
    }
}
