package io.dbload.e2e;

import io.dbload.job.testing.Database;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.S3Server;
import io.dbload.job.testing.Servers;
import java.util.Map;
import java.util.stream.Stream;

/** Readers that we did not write: PyIceberg, delta-rs and PyArrow. */
final class Readers {
    private Readers() {}

    /** See readers.py. */
    static String run(Database catalog, String... arguments) {
        ProcessBuilder python = new ProcessBuilder(
                        Stream.concat(Stream.of("e2e/python", "e2e/readers.py"), Stream.of(arguments))
                                .toList())
                .directory(Jvm.ROOT.toFile());
        python.environment().putAll(S3Server.SECRET);
        python.environment()
                .putAll(Map.of(
                        "AWS_ENDPOINT_URL",
                        Servers.s3().endpoint(),
                        "AWS_REGION",
                        "us-east-1",
                        "CATALOG_URI",
                        catalog.uri(),
                        "PYTHONWARNINGS",
                        "ignore"));
        return Command.run(python, "").ok();
    }
}
