package io.dbload.e2e;

import io.dbload.job.app.cli.EmbeddedPostgres;
import java.util.concurrent.CountDownLatch;

/** The PostgreSQL of e2e/demo: prints its URI, and runs until the cluster ends. */
public final class DemoDatabase {
    private DemoDatabase() {}

    public static void main(String[] args) throws Exception {
        try (EmbeddedPostgres postgres = EmbeddedPostgres.start("10.244.0.1")) {
            System.out.println(postgres.uri("postgres"));
            new CountDownLatch(1).await();
        }
    }
}
