package io.dbload.job.database;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.job.testing.SchemaDump;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Copies random databases while they are written to. pg_dump decides on the schema, and the application's own rule on the snapshot. */
@Tag("slow")
class SchemaOracleTest extends DatabaseCopyTest {
    private static final long SEED = Long.getLong("dbload.seed", 1);
    private static final int CASES = Integer.getInteger("dbload.cases", 6);
    private static final int FIRST_ROWS = 40;

    static LongStream seeds() {
        return LongStream.range(SEED, SEED + CASES);
    }

    @ParameterizedTest(name = "seed {0}")
    @MethodSource("seeds")
    void aCopyIsOneSnapshotWithTheSameSchema(long seed) {
        RandomSchema schema = new RandomSchema(new Random(new SplittableRandom(seed).nextLong()));
        source.execute(schema.definition() + ";" + schema.insert(1, FIRST_ROWS));
        String steps = schema.tables().stream()
                .map(table -> "SELECT count(*), max(step) FROM " + table)
                .collect(joining(" UNION "));

        try (ConcurrentWriter writer = new ConcurrentWriter(
                source.connect(), step -> schema.insert(FIRST_ROWS + 1 + step, FIRST_ROWS + 1 + step))) {
            for (int run = 1; run <= 2; run++) {
                long before = writer.commits();
                assertThat(load(everything()).run().warnings())
                        .as(schema.definition())
                        .isNull();

                assertThat(writer.commits()).isGreaterThan(before);
                String[] countAndLast = db.one(steps).split("\\|", -1);
                assertThat(countAndLast[0]).isEqualTo(countAndLast[1]);
                assertThat(Long.parseLong(countAndLast[0])).isGreaterThanOrEqualTo(FIRST_ROWS + before);
                assertThat(SchemaDump.of(db)).as(schema.definition()).isEqualTo(SchemaDump.of(source));
            }
        }

        for (String table : schema.tables()) {
            String rows = "SELECT t::text FROM " + table + " t WHERE step <= "
                    + db.one("SELECT max(step) FROM " + table) + " ORDER BY step";
            assertThat(db.rows(rows)).isEqualTo(source.rows(rows));
        }
    }
}
