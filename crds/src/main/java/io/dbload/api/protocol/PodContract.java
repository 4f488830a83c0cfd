package io.dbload.api.protocol;

/** Where a job pod finds what the operator gave it, and where it answers. */
public final class PodContract {
    /** The environment variable that holds the {@link Job}. */
    public static final String JOB = "DBLOAD_JOB";

    /** The environment variable that holds the pod from which Spark makes executors. */
    public static final String EXECUTOR_TEMPLATE = "DBLOAD_EXECUTOR_TEMPLATE";

    /** The environment variable that holds the stagingPath of targets that have none. */
    public static final String STAGING_PATH = "DBLOAD_STAGING_PATH";

    /** The environment variable that holds the name of the load, for its logs. */
    public static final String LOAD = "DBLOAD_LOAD";

    public static final String HEAP = "DBLOAD_HEAP";
    public static final String POD_NAME = "DBLOAD_POD_NAME";
    public static final String POD_IP = "DBLOAD_POD_IP";

    /** Holds a folder for each Secret, and in it a file for each key. */
    public static final String SECRETS = "/var/run/dbload/secrets";

    /** Holds a folder for each claim. */
    public static final String CLAIMS = "/var/run/dbload/claims";

    public static final String RPC_SECRET_FOLDER = "/var/run/dbload/rpc";
    public static final String RPC_SECRET_KEY = "secret";

    /** The annotation on its own pod in which a driver keeps its latest {@link Report}. */
    public static final String REPORT_ANNOTATION = "dbload.io/report";

    public static final String TERMINATION_LOG = "/dev/termination-log";

    /** The container that does the work, whatever sidecars are injected beside it. */
    public static final String CONTAINER = "dbload";

    private PodContract() {}
}
