package io.dbload.api.status;

import io.dbload.api.Keyword;

/** What runs the tasks that read and write a load's rows. */
public enum Runner implements Keyword {
    /** Threads in the driver's process. Spark is not started. */
    THREADS,
    /** Spark, in the driver's process or with executors. */
    SPARK
}
