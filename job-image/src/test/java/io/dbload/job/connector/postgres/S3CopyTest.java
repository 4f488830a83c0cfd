package io.dbload.job.connector.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.spec.Method;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.AwsS3StandIn;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.Servers;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class S3CopyTest extends LoadTest {
    private Manifest s3Copy(Manifest manifest) {
        return manifest.postgres("method: s3Copy, stagingPath: 's3://lake/" + db.name() + "/'")
                .spec(Servers.s3().spec());
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void objectsAreImportedInParallelAndRemoved(boolean answersAsAws) {
        AwsS3StandIn.install(db, answersAsAws);

        Outcome outcome = load(s3Copy(ids(3, 50)).postgres("partitions: 3, batchSize: 20"));

        assertThat(outcome.target().method()).isEqualTo(Method.S3_COPY);
        assertThat(outcome.status().plan().reasons()).contains("The server is ready for s3Copy.");
        db.assertIdsOnce("t", 150);
        assertThat(Servers.s3().keys(db.name() + "/")).isEmpty();
    }

    @Test
    void noObjectIsMadeOfNoRows() {
        AwsS3StandIn.install(db, true);

        assertThat(load(s3Copy(csv("id\n"))).target().method()).isEqualTo(Method.S3_COPY);
    }

    @Test
    void objectsAreRemovedAfterAFailureWhichIsNoReasonToFallBack() {
        AwsS3StandIn.install(db, true);
        db.execute("CREATE TABLE t (ip inet)");

        Outcome outcome = run(s3Copy(csv("ip\n::1\nnowhere")));

        assertThat(outcome.assertFailed(ErrorCode.BAD_ROW)).startsWith("data.csv line 3, column \"ip\"");
        assertThat(outcome.run().attempt()).isEqualTo(1);
        assertThat(Servers.s3().keys(db.name() + "/")).isEmpty();
    }

    @Test
    void aMissingExtensionIsInThePlanAndFallsBack() {
        Outcome outcome = load(s3Copy(ids(1, 5)));

        assertThat(outcome.err()).contains("The server is not ready for s3Copy: the extension aws_s3 is not installed");
        assertThat(outcome.target().method()).isEqualTo(Method.JDBC);
        db.assertIdsOnce("t", 5);
    }

    @Test
    void aBucketThatWeCannotReachFallsBack() {
        AwsS3StandIn.install(db, true);

        Outcome outcome = load(
                s3Copy(ids(1, 5)).spec("s3: {secret: keys, endpoint: 'http://127.0.0.1:" + Servers.freePort() + "'}"));

        assertThat(outcome.err()).contains("s3Copy cannot use the bucket lake");
        assertThat(outcome.target().method()).isEqualTo(Method.JDBC);
        db.assertIdsOnce("t", 5);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"RAISE internal_error USING MESSAGE = 'HTTP 403. Permission denied.'", "RETURN '4 rows imported'"
            })
    void aServerThatCannotImportOrImportsTooFewFallsBack(String body) {
        db.execute(
                "CREATE SCHEMA aws_s3; CREATE FUNCTION aws_s3.table_import_from_s3(text, text, text, text, text, text) RETURNS text LANGUAGE plpgsql AS $$BEGIN "
                        + body + "; END$$");

        assertThat(load(s3Copy(ids(1, 5)).target("rejects: {maxRows: 100}"))
                        .target()
                        .method())
                .isEqualTo(Method.JDBC);
        db.assertIdsOnce("t", 5);
        assertThat(Servers.s3().keys(db.name() + "/")).isEmpty();
    }

    @Test
    void aStagingPathIsNeeded() {
        assertThat(fail(ErrorCode.INVALID_SPEC, csv("id\n1").postgres("method: s3Copy")))
                .contains("stagingPath");
    }
}
