package io.dbload.job.connector.files;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Archives;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.TestData;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ArchivedFilesTest extends LoadTest {

    private static final byte[] LITTER = {0, 5, 22, 7, 0, 2};

    @ParameterizedTest
    @ValueSource(strings = {"data.zip", "data.tar", "data.tar.gz", "zip-without-ending", "tar-without-ending"})
    void theMembersLoadWithoutTheLitterOfMacOs(String name) {
        Map<String, byte[]> members =
                new HashMap<>(Map.of("__MACOSX/in/._0.csv", LITTER, "in/.DS_Store", LITTER, "in/._1.csv", LITTER));
        IntStream.rangeClosed(1, name.contains(".") ? 6 : 2).forEach(id -> members.put("in/" + id + ".csv", ids(id)));
        byte[] archive = name.contains("zip") ? Archives.zip(members) : Archives.tar(members);

        load(file(name, name.endsWith(".gz") ? Archives.gzip(archive) : archive));

        db.assertIdsOnce("t", name.contains(".") ? 6 : 2);
    }

    @Test
    void aTableWhoseNameStartsWithAnUnderscoreIsNoLitter() {
        load(file(
                "data.zip",
                Archives.zip(Map.of(
                        "jan.csv", ids(1), "_feb.csv", ids(2), "_SUCCESS", LITTER, "_temporary/0.csv", ids(2)))));

        db.assertIdsOnce("t", 2);
    }

    @Test
    void aPatternChoosesTheMembersAndErrorsNameThem() {
        db.execute("CREATE TABLE t (id int)");
        Manifest manifest = file(
                "data.zip",
                Archives.zip(Map.of(
                        "README.md", "Hello".getBytes(UTF_8), "a/1.csv", ids(1), "b/2.csv", "id\nx".getBytes(UTF_8))));

        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, manifest)).contains("data.zip/README.md", "archive.members");
        assertThat(fail(ErrorCode.SOURCE_NOT_FOUND, manifest.files("archive: {members: '*.tsv'}")))
                .contains("\"a/1.csv\"");
        assertThat(fail(ErrorCode.BAD_ROW, manifest.files("archive: {members: '*.csv'}")))
                .startsWith("data.zip/b/2.csv line 2");
        load(manifest.files("archive: {members: 'a/*'}"));

        db.assertIdsOnce("t", 1);
    }

    @Test
    void aMemberIsNeverUnpackedToThePathThatItNames() throws IOException {
        Path parquet;
        try (Stream<Path> parts =
                Files.list(TestData.parquet(folder.resolve("p"), "SELECT id FROM range(1, 3, 1, 1)"))) {
            parquet = parts.filter(part -> part.getFileName().toString().startsWith("part-"))
                    .findFirst()
                    .orElseThrow();
        }
        Path named = folder.resolve("escaped.parquet");
        Map<String, byte[]> members = Map.of("../../.." + named, Files.readAllBytes(parquet));

        load(file("data.tar", Archives.tar(members)));
        load(file("data.zip", Archives.zip(members)).target("sql: SELECT id + 2 AS id FROM source"));

        db.assertIdsOnce("t", 4);
        assertThat(named).doesNotExist();
    }

    @Test
    void anArchiveThatExpandsTooFarIsRefusedBeforeItIsUnpacked() {
        byte[] zip = Archives.zip(Map.of("1.csv", ids(1)));
        int directory = new String(zip, ISO_8859_1).indexOf("PK\1\2");
        ByteBuffer.wrap(zip).order(ByteOrder.LITTLE_ENDIAN).putInt(directory + 24, Integer.MAX_VALUE);

        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, file("data.zip", zip)))
                .contains("the limit is 200", "archive.maxExpansion");
    }

    @Test
    void aDamagedOrTruncatedArchiveIsAnError() {
        byte[] zip = Archives.zip(Map.of("1.csv", ids(1)));
        zip[new String(zip, ISO_8859_1).indexOf("PK\1\2") + 16] ^= 1;
        byte[] tar = Archives.tar(Map.of("1.csv", ids(1), "2.csv", ids(2)));

        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, file("data.zip", zip))).contains("checksum");
        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, file("data.tar", Arrays.copyOf(tar, 1024))))
                .contains("cut short");
    }

    @Test
    void anIncrementalLoadTakesEachArchiveOnce() {
        file("in/a.zip", Archives.zip(Map.of("day=2024-01-01/1.csv", ids(1))));
        Manifest manifest = Manifest.from("in").source("incremental: {}");
        load(manifest);
        file("in/b.zip", Archives.zip(Map.of("day=2024-01-02/1.csv", ids(2))));

        load(manifest);

        assertThat(db.rows("TABLE t")).containsExactly("1|2024-01-01", "2|2024-01-02");
    }

    private static byte[] ids(int id) {
        return ("id\n" + id + "\n").getBytes(UTF_8);
    }
}
