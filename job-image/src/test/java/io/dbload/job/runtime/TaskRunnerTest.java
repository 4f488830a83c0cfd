package io.dbload.job.runtime;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.dbload.api.Json;
import io.dbload.api.protocol.Job;
import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.api.status.Plan;
import io.dbload.api.status.Runner;
import io.dbload.api.status.TargetPlan;
import io.dbload.job.app.BuiltInConnectors;
import io.dbload.job.app.LocalRunners;
import io.dbload.job.example.SequenceSource;
import io.dbload.job.spi.LoadException;
import io.dbload.job.spi.Partitions;
import io.dbload.job.spi.ReadHints;
import io.dbload.job.spi.Rows;
import io.dbload.job.spi.Source;
import io.dbload.job.spi.SourceRow;
import io.dbload.job.spi.TaskRunner;
import io.dbload.job.testing.Manifest;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Both runners give the same results for the operations that connectors and the pipeline build on. */
class TaskRunnerTest {
    private static final int ROWS = 100_000;

    @ParameterizedTest
    @EnumSource
    void rowsSurviveBeingMaterializedSpreadAndSelected(Runner kind) {
        try (TaskRunner runner = start(kind)) {
            Rows read = new SequenceSource(ROWS, offset -> {})
                    .read(
                            runner,
                            new Source.ReadOptions(5, false, true),
                            new Source.Scope(name -> true, null, null, ReadHints.NONE));

            Partitions<SourceRow> stored = read.materialize(runner).partitions();
            Partitions<SourceRow> spread = read.spread(runner, 4).partitions();

            assertThat(ids(runner, stored)).isEqualTo(range(1, ROWS));
            assertThat(ids(runner, stored.select(1))).isEqualTo(range(20_001, 40_000));
            assertThat(ids(runner, read.partitions().coalesce(2).select(1))).isEqualTo(range(40_001, ROWS));
            assertThat(ids(runner, stored.coalesce(2)).stream().sorted().toList())
                    .isEqualTo(range(1, ROWS));
            assertThat(ids(runner, spread).stream().sorted().toList()).isEqualTo(range(1, ROWS));
            assertThat(ids(runner, spread.select(3))).hasSize(ROWS / 4).allMatch(id -> id % 4 == 3);
            assertThat(ids(
                            runner,
                            read.replacedBy(Partitions.empty())
                                    .materialize(runner)
                                    .partitions()))
                    .isEmpty();
        }
    }

    @ParameterizedTest
    @EnumSource
    void theFailureOfATaskIsTheFailureOfTheRun(Runner kind) {
        try (TaskRunner runner = start(kind)) {
            Partitions<Integer> input = Partitions.ofLists(List.of(List.of(1), List.of(2), List.of(3)));

            assertThatThrownBy(() -> runner.run(input, (context, items) -> {
                        if (items.next() == 2) {
                            throw new LoadException(ErrorCode.BAD_ROW, "Partition " + context.partition() + " is bad.");
                        }
                        return true;
                    }))
                    .isInstanceOf(LoadException.class)
                    .hasMessage("Partition 1 is bad.");
        }
    }

    private static List<Long> range(long first, long last) {
        return LongStream.rangeClosed(first, last).boxed().toList();
    }

    private static List<Long> ids(TaskRunner runner, Partitions<SourceRow> rows) {
        return runner
                .run(rows, (context, items) -> {
                    List<Long> ids = new ArrayList<>();
                    items.forEachRemaining(row -> ids.add(row.values().getLong(0)));
                    return ids;
                })
                .stream()
                .flatMap(List::stream)
                .toList();
    }

    private static TaskRunner start(Runner kind) {
        DbLoadSpec spec = Json.convert(Manifest.from("unused").on(kind).tree().get("spec"), DbLoadSpec.class);
        Plan plan = new Plan(
                ROWS,
                0,
                null,
                1536,
                1536,
                4,
                List.of(new TargetPlan("t", Method.COPY, 30, 4, null, null, null)),
                List.of());
        return LocalRunners.of(
                new Job("default", "test", "run", null, null, null, 1, spec, plan), new BuiltInConnectors());
    }
}
