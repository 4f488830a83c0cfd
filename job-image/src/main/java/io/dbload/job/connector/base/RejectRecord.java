package io.dbload.job.connector.base;

import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.annotation.JsonNaming;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.TargetSpec;
import io.dbload.job.spi.Origins;
import io.dbload.job.spi.Reject;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** A rejected row as it is stored. The components have the names of the columns of {@code _dbload_rejects}. */
@JsonNaming(PropertyNamingStrategies.SnakeCaseStrategy.class)
public record RejectRecord(
        String rejectedAt,
        String namespace,
        String loadName,
        String tableName,
        String runId,
        String sourceFile,
        long sourcePosition,
        @Nullable String columnName,
        String reason,
        String input) {
    public static RejectRecord of(Job job, TargetSpec spec, Reject reject, Origins origins) {
        return new RejectRecord(
                Instant.now().toString(),
                job.namespace(),
                job.name(),
                spec.name(),
                job.commitId(),
                origins.part(reject.origin()).name(),
                Origins.position(reject.origin()),
                reject.column(),
                reject.reason(),
                reject.input());
    }
}
