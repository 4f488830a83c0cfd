package io.dbload.job.connector.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import io.dbload.api.status.ErrorCode;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Jvm;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.TestData;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hive.ql.exec.vector.BytesColumnVector;
import org.apache.hadoop.hive.ql.exec.vector.LongColumnVector;
import org.apache.hadoop.hive.ql.exec.vector.StructColumnVector;
import org.apache.hadoop.hive.ql.exec.vector.VectorizedRowBatch;
import org.apache.orc.CompressionKind;
import org.apache.orc.OrcFile;
import org.apache.orc.TypeDescription;
import org.apache.orc.Writer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** ORC, Avro, and files on the web. */
class OtherFormatsTest extends LoadTest {
    @ParameterizedTest
    @ValueSource(strings = {"orc", "avro"})
    void filesAreMatchedByNameAndACutOneIsAnError(String format) throws IOException {
        TestData.save(
                format,
                folder.resolve("in/a"),
                "SELECT 1 AS id, 1.50BD AS n, TIMESTAMP '2024-03-10 02:30:00Z' AS at, DATE '1582-10-20' AS day, array('x', NULL) AS tags");
        TestData.save(format, folder.resolve("in/b"), "SELECT 'late' AS added, int(id) FROM range(2, 4, 1, 1)");

        assertThat(load(Manifest.from("in")).status().plan().reasons().get(0))
                .isEqualTo("The source has about 3 rows in 2 " + format + " files.");
        assertThat(db.rows("TABLE t ORDER BY id LIMIT 2"))
                .containsExactly(
                        "1|1.50|2024-03-10 02:30:00+00|1582-10-20|{x,NULL}|NULL", "2|NULL|NULL|NULL|NULL|late");

        byte[] whole = Files.readAllBytes(only(folder.resolve("in/b")));
        assertThat(fail(ErrorCode.SOURCE_UNREADABLE, file("cut." + format, Arrays.copyOf(whole, whole.length - 17))))
                .startsWith("cut." + format);
    }

    @Test
    void charInOrcKeepsItsPaddingAsInSparksOwnScan() throws IOException {
        TypeDescription schema = TypeDescription.fromString("struct<code:char(5),inner:struct<code:char(3)>>");
        try (Writer orc = OrcFile.createWriter(
                new org.apache.hadoop.fs.Path(folder.resolve("codes.orc").toUri()),
                OrcFile.writerOptions(new Configuration()).setSchema(schema))) {
            VectorizedRowBatch batch = schema.createRowBatch();
            ((BytesColumnVector) batch.cols[0]).setVal(0, "ab".getBytes(UTF_8));
            ((BytesColumnVector) ((StructColumnVector) batch.cols[1]).fields[0]).setVal(0, "c".getBytes(UTF_8));
            batch.size = 1;
            orc.addRowBatch(batch);
        }

        load(Manifest.from("codes.orc"));
        load(Manifest.from("codes.orc").target("sql: TABLE source").named("scan"));

        assertThat(db.rows("TABLE t")).hasSize(2).containsOnly("ab   |{\"code\": \"c  \"}");
    }

    /** The run of bit-packed integers is made to claim more bytes than its stream has. ORC's own reader loops on that. */
    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void anOrcStreamThatEndsBeforeItsValuesIsAnError(boolean bySpark) throws IOException {
        TypeDescription schema = TypeDescription.fromString("struct<n:bigint>");
        Path file = folder.resolve("short.orc");
        try (Writer orc = OrcFile.createWriter(
                new org.apache.hadoop.fs.Path(file.toUri()),
                OrcFile.writerOptions(new Configuration())
                        .setSchema(schema)
                        .compress(CompressionKind.NONE)
                        .rowIndexStride(0))) {
            VectorizedRowBatch batch = schema.createRowBatch();
            System.arraycopy(new long[] {100, 3, 77}, 0, ((LongColumnVector) batch.cols[0]).vector, 0, 3);
            batch.size = 3;
            orc.addRowBatch(batch);
            if (bySpark) {
                orc.addUserMetadata("org.apache.spark.version", UTF_8.encode("4.1.0"));
            }
        }
        byte[] bytes = Files.readAllBytes(file);
        assertThat(Arrays.copyOfRange(bytes, 3, 5))
                .as("a run of three values of 8 bits")
                .containsExactly(0x4e, 2);

        for (int header : new int[] {0x5e, 0x7e}) {
            bytes[3] = (byte) header;
            Manifest damaged = file("damaged.orc", bytes);
            for (Manifest manifest : List.of(damaged, damaged.target("sql: SELECT n FROM source"))) {
                assertThat(fail(ErrorCode.SOURCE_UNREADABLE, manifest))
                        .contains("damaged.orc", "ends before its values do");
            }
        }
    }

    @Test
    void anOrcFileOfManyStripesIsReadWhole() throws IOException {
        TypeDescription schema = TypeDescription.fromString("struct<id:bigint>");
        try (Writer orc = OrcFile.createWriter(
                new org.apache.hadoop.fs.Path(folder.resolve("long.orc").toUri()),
                OrcFile.writerOptions(new Configuration()).setSchema(schema))) {
            VectorizedRowBatch batch = schema.createRowBatch(1500);
            for (int first = 1; first < 4500; first += 1500) {
                int start = first;
                Arrays.setAll(((LongColumnVector) batch.cols[0]).vector, i -> start + i);
                batch.size = 1500;
                orc.addRowBatch(batch);
                orc.writeIntermediateFooter();
            }
        }

        load(Manifest.from("long.orc"));

        db.assertIdsOnce("t", 4500);
    }

    @Test
    void sparksOwnTypesInOrcArriveAsFromParquet() {
        String query = """
        SELECT TIMESTAMP_NTZ '2024-03-10 02:30:00.000001' AS local, TIMESTAMP '1969-12-31 23:59:58.5Z' AS at, DATE '1500-02-28' AS day,
          named_struct('d', 1.50BD, 'm', map('k', array(1, NULL))) AS nested, X'00ff' AS raw, CAST(NULL AS int) AS nothing""";
        TestData.save("orc", folder.resolve("orc"), query);

        load(Manifest.from("orc").postgres("table: from_orc"));
        load(parquet(query));

        assertThat(db.columns("from_orc")).isEqualTo(db.columns("t"));
        assertThat(db.one("TABLE from_orc")).isEqualTo(db.one("TABLE t"));
    }

    @Test
    void filesOnTheWeb() throws Exception {
        Map<String, byte[]> pages = Map.of(
                "/export?as=csv", "id\n1\n2".getBytes(UTF_8),
                "/a%20b.parquet",
                        Files.readAllBytes(
                                only(TestData.parquet(folder.resolve("p"), "SELECT id FROM range(3, 6, 1, 1)"))));
        SSLContext before = SSLContext.getDefault();
        SSLContext.setDefault(selfSigned());
        HttpsServer server = HttpsServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        server.setHttpsConfigurator(new HttpsConfigurator(SSLContext.getDefault()));
        server.createContext("/", exchange -> {
            try (exchange) {
                byte[] page = pages.get(exchange.getRequestURI().toString());
                String range = exchange.getRequestHeaders().getFirst("Range");
                int from = range == null ? 0 : Integer.parseInt(range.replaceAll("\\D", ""));
                // The export has no length and no version, as a page that is made on request.
                boolean made = exchange.getRequestURI().getQuery() != null;
                exchange.getResponseHeaders().putAll(made ? Map.of() : Map.of("ETag", List.of("1")));
                exchange.sendResponseHeaders(
                        page == null ? 404 : from > 0 ? 206 : 200, page == null ? -1 : made ? 0 : page.length - from);
                if (page != null) {
                    exchange.getResponseBody().write(page, from, page.length - from);
                }
            }
        });
        server.start();
        try {
            String site = "https://127.0.0.1:" + server.getAddress().getPort();
            pages.keySet().forEach(page -> load(Manifest.from(site + page)));

            db.assertIdsOnce("t", 5);
            assertThat(fail(ErrorCode.SOURCE_NOT_FOUND, Manifest.from(site + "/absent.csv")))
                    .contains("status 404");
        } finally {
            server.stop(0);
            SSLContext.setDefault(before);
        }
    }

    private static Path only(Path folder) throws IOException {
        try (Stream<Path> files = Files.list(folder)) {
            return files.filter(file -> file.getFileName().toString().startsWith("part-"))
                    .findFirst()
                    .orElseThrow();
        }
    }

    private SSLContext selfSigned() throws Exception {
        Path file = folder.resolve("keys.p12");
        Process keytool = new ProcessBuilder(
                        Path.of(Jvm.JAVA).resolveSibling("keytool").toString(),
                        "-genkeypair",
                        "-keyalg",
                        "EC",
                        "-dname",
                        "CN=test",
                        "-ext",
                        "san=ip:127.0.0.1",
                        "-keystore",
                        file.toString(),
                        "-storepass",
                        "changeit")
                .start();
        assertThat(keytool.waitFor()).isZero();
        KeyStore keys = KeyStore.getInstance(file.toFile(), "changeit".toCharArray());
        KeyManagerFactory own = KeyManagerFactory.getInstance("PKIX");
        own.init(keys, "changeit".toCharArray());
        TrustManagerFactory trusted = TrustManagerFactory.getInstance("PKIX");
        trusted.init(keys);
        SSLContext context = SSLContext.getInstance("TLS");
        context.init(own.getKeyManagers(), trusted.getTrustManagers(), null);
        return context;
    }
}
