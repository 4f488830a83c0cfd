package io.dbload.planner;

import static io.dbload.planner.Specs.NEW_TABLE;
import static io.dbload.planner.Specs.OLD_TABLE;
import static io.dbload.planner.Specs.inspection;
import static io.dbload.planner.Specs.spec;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.spec.DbLoadSpec;
import io.dbload.api.spec.FileFormat;
import io.dbload.api.spec.Method;
import io.dbload.api.status.Inspection;
import io.dbload.api.status.Plan;
import io.dbload.api.status.Runner;
import io.dbload.api.status.SourceFacts;
import io.dbload.api.status.TargetFacts;
import io.dbload.api.status.TargetPlan;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RecommenderTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            0          |                          | jdbc 1000 1, 0 executors, direct
            9999       |                          | jdbc 1000 1, 0 executors, direct
            10000      |                          | jdbc 5000 2, 0 executors, shadow
            99999      |                          | jdbc 5000 2, 0 executors, shadow
            100000     |                          | jdbc 10000 4, 0 executors, shadow
            1000000    |                          | jdbc 10000 4, 0 executors, shadow
            1000001    |                          | copy 20000 8, 2 executors, shadow
            30000000   |                          | copy 20000 12, 3 executors, shadow
            9000000000 |                          | copy 20000 20, 5 executors, shadow
            2000000    | postgres.method=jdbc     | jdbc 10000 8, 2 executors, shadow
            2000000    | postgres.method=async    | async 5000 4, 0 executors, shadow
            2000000    | postgres.method=s3Copy   | s3Copy 200000 8, 2 executors, staging
            2000000    | spec.spark={executors:0} | copy 20000 8, 0 executors, shadow
            2000000    | spec.spark={executor:{cores:2}} | copy 20000 8, 4 executors, shadow
            5          | postgres.method=copy postgres.batchSize=7 postgres.partitions=99 spec.spark={executors:3} | copy 7 99, 3 executors, shadow
            5          | postgres.partitionBy=day | jdbc 1000 1, 0 executors, staging
            """)
    void aNewTable(long rows, String edits, String expected) {
        assertThat(summary(plan(edits, inspection(rows, NEW_TABLE)))).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
                                                              | copy 20000 8, 0 executors, direct
            spec.spark={executors:2}                          | copy 20000 8, 2 executors, staging
            postgres.atomic=false                             | copy 20000 8, 2 executors, inPlace
            postgres.method=async                             | async 5000 4, 0 executors, staging
            target.schemaPolicy=evolve                        | copy 20000 8, 2 executors, staging
            target.mode=overwrite                             | copy 20000 8, 2 executors, shadow
            target.mode=overwrite postgres.overwriteBy=delete | copy 20000 8, 2 executors, staging
            target.mode=overwrite target.rejects={maxRows:1}  | copy 20000 8, 2 executors, staging
            target.mode=upsert                                | copy 20000 8, 2 executors, staging
            """)
    void twoMillionRowsIntoAnExistingTable(String edits, String expected) {
        assertThat(summary(plan(edits, inspection(2_000_000, OLD_TABLE)))).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            2000000 |                            | copy 20000 8, 2 executors, shadow
            1000000 |                            | jdbc 10000 4, 0 executors, direct
            2000000 | postgres.partitions=1      | copy 20000 1, 0 executors, direct
            2000000 | target.rejects={maxRows:1} | copy 20000 8, 0 executors, direct
            2000000 | target.schemaPolicy=evolve | copy 20000 8, 2 executors, staging
            """)
    void anAppendToATableThatHasNeverHeldARow(long rows, String edits, String expected) {
        TargetFacts blank = new TargetFacts(true, 100, null, null, null, true);

        assertThat(summary(plan(edits, inspection(rows, blank)))).isEqualTo(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            499999  |                      |              | false
            500000  |                      |              | true
            1000000 |                      |              | true
            1000001 |                      |              | false
            1000000 | postgres.method=jdbc |              | false
            1000000 |                      | it is a view | false
            """)
    void thePlanNamesCopyWhereItsTierIsSlower(long rows, String edits, String copyRefusal, boolean named) {
        Plan plan = plan(edits, inspection(rows, new TargetFacts(true, 100, copyRefusal, null, null, null)));

        assertThat(plan.reasons().contains("copy is likely to be faster at this size: to use it, set method: copy."))
                .isEqualTo(named);
    }

    @Test
    void wideRowsTakeCopy() {
        Plan plan = plan(
                "",
                new Inspection(
                        List.of(new SourceFacts(900, 300L << 20, FileFormat.CSV, "1 files")), List.of(NEW_TABLE)));

        assertThat(plan.targets().get(0).method()).isEqualTo(Method.COPY);
        assertThat(plan.reasons()).contains("copy, because the rows are wide: 300 MiB in all.");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            199 | true | jdbc 1000 1, 0 executors, direct
            200 | true | copy 20000 4, 0 executors, shadow
            200 |      | copy 20000 4, 0 executors, direct
            """)
    void wideRowsFillAnEmptyTableInParallel(long mebibytes, Boolean blank, String expected) {
        Inspection wide = new Inspection(
                List.of(new SourceFacts(900, mebibytes << 20, FileFormat.CSV, "1 files")),
                List.of(new TargetFacts(true, 100, null, null, null, blank)));

        assertThat(summary(plan("", wide))).isEqualTo(expected);
    }

    @Test
    void anAppendGetsExecutorsWhereReadingIsTheLargerCost() {
        Plan plan = plan(
                "",
                new Inspection(
                        List.of(new SourceFacts(20_000_000, 4L << 30, FileFormat.JSON, "40 files")),
                        List.of(OLD_TABLE)));

        assertThat(plan.executors()).isEqualTo(2);
    }

    @Test
    void connectionsStayWellWithinWhatIsFree() {
        Plan plan = plan("", inspection(2_000_000, new TargetFacts(false, 10, null, null, null, null)));

        assertThat(plan.reasons()).contains("3 partitions, because the server has only 10 connections free.");
        assertThat(plan.targets().get(0).partitions()).isEqualTo(3);
    }

    @Test
    void aTableThatRefusesCopyTakesJdbcUnlessTheUserInsists() {
        Inspection view = inspection(2_000_000, new TargetFacts(true, 100, "it is a view", null, null, null));

        assertThat(plan("", view).targets().get(0).method()).isEqualTo(Method.JDBC);
        assertThat(plan("postgres.method=copy", view).targets().get(0).method()).isEqualTo(Method.COPY);
    }

    @Test
    void aClaimOfOneNodeMeansALoneDriver() {
        Plan plan = Recommender.plan(
                spec("spec.spark={executors:2}"),
                inspection(2_000_000, NEW_TABLE),
                Experience.NONE,
                Optional.of("the claim"));

        assertThat(plan.executors()).isZero();
        assertThat(plan.reasons()).contains("The driver works alone: the claim.");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            5       |                                                     | THREADS | nothing in the load needs Spark
            5       | target.checks={notNull:[id],unique:[id],minRows:1}  | THREADS | nothing in the load needs Spark
            5       | target.mode=upsert target.key=[id] target.orderBy=n | THREADS | nothing in the load needs Spark
            5       | source.files=null source.jdbc={secret:db,table:t} source.where=paid | THREADS | nothing in the load needs Spark
            5       | target.postgres=null target.sqlite={path:t.db,table:t} | THREADS | nothing in the load needs Spark
            2000000 | spec.spark={executors:0,ui:false}                   | THREADS | nothing in the load needs Spark
            2000000 |                                                     | SPARK   | the load has executors
            5       | spec.spark={ui:true}                                | SPARK   | the manifest sets spark.ui
            5       | spec.spark={conf:{a:b}}                             | SPARK   | the manifest sets spark.conf
            5       | source.where=paid                                   | SPARK   | the where of source is Spark SQL
            5       | source.files=null source.delta={path:t}             | SPARK   | Spark reads Delta tables
            5       | target.postgres=null target.delta={path:t}          | SPARK   | Spark writes Delta tables
            5       | target.postgres=null target.parquet={path:t}        | SPARK   | Spark writes Parquet files
            5       | target.sql=source                                   | SPARK   | the sql of orders is Spark SQL
            5       | target.where=paid                                   | SPARK   | the where of orders is Spark SQL
            5       | target.deleteWhen=gone                              | SPARK   | the deleteWhen of orders is Spark SQL
            5       | target.checks={expressions:[paid]}                  | SPARK   | the checks.expressions of orders is Spark SQL
            """)
    void sparkRunsOnlyTheLoadsThatNeedIt(long rows, String edits, Runner runner, String reason) {
        Plan plan = plan(edits, inspection(rows, NEW_TABLE));

        assertThat(plan.runner()).isEqualTo(runner);
        assertThat(plan.reasons()).anyMatch(each -> each.startsWith("Tasks run on") && each.endsWith(reason + "."));
    }

    @Test
    void eachTargetIsSizedByTheSourcesThatItReads() {
        DbLoadSpec spec = spec("spec.sources=[{name:a,files:{path:a}},{name:b,files:{path:b}}]"
                + " spec.targets=[{sql:a,postgres:{secret:db,table:t}},{sql:b,parquet:{path:t}}]");
        Inspection sizes = new Inspection(
                List.of(new SourceFacts(7, null, null, null), new SourceFacts(900, null, null, null)), List.of());

        assertThat(Recommender.plan(spec, sizes, Experience.NONE, Optional.empty())
                        .targets())
                .extracting(TargetPlan::estimatedRows)
                .containsExactly(7L, 900L);
    }

    private static Plan plan(String edits, Inspection inspection) {
        return Recommender.plan(spec(edits), inspection, Experience.NONE, Optional.empty());
    }

    private static String summary(Plan plan) {
        TargetPlan target = plan.targets().get(0);
        return "%s %d %d, %d executors, %s"
                .formatted(
                        target.method().keyword(),
                        target.batchSize(),
                        target.partitions(),
                        plan.executors(),
                        target.publish().keyword());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
        sqlite={path:out/}            | 499999     | SINGLE_FILE | 1   | 0
        sqlite={path:out/}            | 500000     | PARTITIONED | 2   | 0
        sqlite={path:out.db}          | 90000000   | SINGLE_FILE | 1   | 0
        sqlite={path:out}             | 90000000   | PARTITIONED | 64  | 16
        parquet={path:out}            | 5000000    | PARQUET     | 1   | 0
        delta={path:out}              | 1000000000 | DELTA       | 125 | 20
        """)
    void filesAreSizedFromTheEstimate(String target, long rows, Method method, int files, int executors) {
        Plan plan = plan(
                "target.postgres=null target." + target.replace("sqlite={", "sqlite={table:t,"),
                inspection(rows, NEW_TABLE));
        assertThat(List.of(plan.targets().get(0).method(), plan.targets().get(0).files(), plan.executors()))
                .containsExactly(method, files, executors);
    }
}
