package io.dbload.job.connector.files;

import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.S3Server;
import io.dbload.job.testing.Servers;
import io.dbload.job.testing.TestData;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Map;
import org.apache.commons.io.FileUtils;
import org.junit.jupiter.api.Test;

/** Where files are, and how they are found. */
class StorageTest extends LoadTest {
    @Test
    void parquetAndCsvLoadFromS3() {
        String parquet = Servers.s3()
                .upload(
                        TestData.parquet(folder.resolve("p"), "SELECT id FROM range(1, 101, 1, 3)"),
                        db.name() + "/p q");
        String csv = Servers.s3().upload(TestData.ids(folder.resolve("c"), 3, 10), db.name() + "/c");

        load(Manifest.from(parquet + "/").spec(Servers.s3().spec()).postgres("partitions: 3"));
        load(Manifest.from(csv.replace("s3:", "s3a:") + "/part-[01].csv")
                .source(Servers.s3().spec())
                .postgres("table: u"));

        db.assertIdsOnce("t", 100);
        db.assertIdsOnce("u", 20);
    }

    @Test
    void eachFailureOfS3HasItsOwnCause() {
        Manifest manifest = Manifest.from("s3://lake/nothing").spec(Servers.s3().spec());

        assertThat(fail(ErrorCode.SOURCE_NOT_FOUND, manifest)).contains("s3://lake/nothing");
        assertThat(fail(ErrorCode.SOURCE_NOT_FOUND, manifest.files("path: 's3://no-bucket/x'")))
                .contains("bucket");
        assertThat(fail(
                        ErrorCode.CONNECTION_FAILED,
                        manifest.spec("s3: {secret: keys, endpoint: 'http://127.0.0.1:" + Servers.freePort() + "'}")))
                .contains("Connection refused");

        Manifest byOwnKeys = manifest.spec(Servers.s3().spec().replace("keys", "db"));
        assertThat(fail(ErrorCode.INVALID_SECRET, byOwnKeys)).contains("AWS_ACCESS_KEY_ID");
        secret = Map.of("uri", db.uri(), "AWS_ACCESS_KEY_ID", S3Server.KEY_ID, "AWS_SECRET_ACCESS_KEY", "hunter2");
        assertThat(fail(ErrorCode.PERMISSION_DENIED, byOwnKeys))
                .contains("s3.secret")
                .doesNotContain("hunter2");
    }

    @Test
    void aFolderStandsInForAClaim() {
        file("mounted/in/a.csv", "id\n1");

        load(
                Manifest.from("pvc://data/in").target("metadataColumns: true"),
                "--pvc",
                "data=" + folder.resolve("mounted"));

        assertThat(db.rows("SELECT _source_file FROM t")).containsExactly("pvc://data/in/a.csv");
    }

    @Test
    void aNameMayLookLikeAGlobOrAUrl() {
        file("in/2024-01-01T10:00 [1].csv", "id\n1");

        load(Manifest.from("in/2024-01-01T10:00 [1].csv"));
        load(Manifest.from("in"));
        load(Manifest.from("{in,out}/*.csv"));

        assertThat(db.rows("TABLE t")).hasSize(3);
    }

    @Test
    void aFolderOfSeveralFormatsOrOfALakeTableIsRefused() {
        file("mixed/a.csv", "id\n1");
        file("mixed/README.md", "Read me");
        file("delta/_delta_log/0.json", "{}");

        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, Manifest.from("mixed")))
                .contains("mixed/README.md and mixed/a.csv");
        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, Manifest.from("delta"))).contains("lake table");
        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, Manifest.from("delta/*.parquet")))
                .contains("lake table");
    }

    @Test
    void foldersNamedForAColumnGiveItsValues() {
        TestData.parquet(folder.resolve("env=prod/day=2024-01-01/shop=a%2Fb+c"), "SELECT 1 AS id");
        TestData.parquet(folder.resolve("env=prod/day=2024-01-02/shop=__HIVE_DEFAULT_PARTITION__"), "SELECT 2 AS id");

        load(Manifest.from("env=prod"));
        load(Manifest.from("env=prod/day=*-02").postgres("table: u"));

        assertThat(db.columns("t")).containsExactly("id integer", "day date", "shop text");
        assertThat(db.rows("TABLE t ORDER BY id")).containsExactly("1|2024-01-01|a/b+c", "2|2024-01-02|NULL");
        assertThat(db.rows("TABLE u")).containsExactly("2|2024-01-02|NULL");
    }

    @Test
    void twoBucketsOfOneNameAreNotMistakenForEachOther() throws IOException {
        S3Server other = Servers.ownS3();
        Path rows = folder.resolve("rows");
        for (int id = 1; id <= 2; id++) {
            Path written = TestData.parquet(folder.resolve("written"), "SELECT " + id + " AS id");
            Files.copy(
                    FileUtils.listFiles(written.toFile(), new String[] {"parquet"}, false)
                            .iterator()
                            .next()
                            .toPath(),
                    rows,
                    StandardCopyOption.REPLACE_EXISTING);
            (id == 1 ? Servers.s3() : other).upload(rows, db.name() + "/same.parquet");
        }
        String source = "{name: %s, files: {path: 's3://lake/" + db.name() + "'}, %s}";

        load(Manifest.from("unused")
                .spec("sources: [" + source.formatted("a", Servers.s3().spec()) + ", "
                        + source.formatted("b", other.spec()) + "]")
                .target("sql: TABLE a UNION ALL TABLE b"));

        db.assertIdsOnce("t", 2);
    }
}
