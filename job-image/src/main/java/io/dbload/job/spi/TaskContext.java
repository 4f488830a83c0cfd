package io.dbload.job.spi;

import io.dbload.api.status.ErrorCode;

/** What a running {@link Task} knows of itself. */
public interface TaskContext {
    int partition();

    /** Returns a number that no other attempt at any task of this runner has. */
    long attemptId();

    /** Returns how often the task's input has been computed again after its loss. It may then be divided differently. */
    int stageAttempt();

    /** Returns whether an earlier attempt at this partition may have done some of its work. */
    boolean isRetry();

    /** Reports how many rows the task has written so far. It throws if the task has been cancelled. */
    void reportRows(long rows);

    /** Fails a retry, for a task whose rows go where a failed attempt cannot be undone. */
    default void refuseRetry() {
        if (isRetry()) {
            throw new LoadException(ErrorCode.STAGING_LOST, "A task was run again after some of its rows were sent.");
        }
    }
}
