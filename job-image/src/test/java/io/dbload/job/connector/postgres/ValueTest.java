package io.dbload.job.connector.postgres;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.dbload.api.spec.Method;
import io.dbload.job.LoadTest;
import io.dbload.job.testing.Database;
import io.dbload.job.testing.Manifest;
import io.dbload.job.testing.PostgresProxy;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.assertj.core.api.SoftAssertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Values that other loaders change. Each table of cases goes through every method. */
class ValueTest extends LoadTest {
    private static final String BAD = "bad: ";

    /** @param stored the column's text afterwards, or BAD and a part of the reason */
    private record Case(String type, String input, String stored) {}

    private static List<Case> cases(String table) {
        return table.lines()
                .map(line -> line.split(" +\\| ", -1))
                .map(cells -> new Case(cells[0], cells[1], cells[2]))
                .toList();
    }

    /** The input is a field of a CSV file. */
    private static final List<Case> TEXTS = cases("""
            numeric(18,6)    | 44.123456                 | 44.123456
            numeric(18,6)    | 5000000000.000001         | 5000000000.000001
            numeric(18,6)    | -0.000001                 | -0.000001
            numeric(18,2)    | 7                         | 7.00
            numeric(18,2)    | 1.500                     | 1.50
            numeric(2,2)     | 0                         | 0.00
            numeric(2,-3)    | 12000                     | 12000
            numeric(2,-3)    | 12001                     | bad: would be rounded
            numeric(18,2)    | 1.005                     | bad: would be rounded
            numeric(3,2)     | 10                        | bad: out of range
            numeric          | 0.000                     | 0.000
            numeric          | -123456789012345678901234567890123456789012345.50 | -123456789012345678901234567890123456789012345.50
            numeric          | 1e-20                     | 0.00000000000000000001
            numeric          | NaN                       | NaN
            numeric          | -Infinity                 | -Infinity
            numeric          | 1e999999999               | bad: out of range
            integer          | 3000000000                | bad: out of range for integer
            integer          | 1.5                       | bad: is not an integer
            integer          | 7.0                       | 7
            integer          | ""                        | NULL
            bigint           | -9223372036854775808      | -9223372036854775808
            float8           | 9007199254740993          | bad: would be rounded
            float8           | 0.10000000000000001       | 0.1
            float8           | -0.0                      | -0
            float8           | Infinity                  | Infinity
            float8           | 1e999                     | bad: out of range
            float8           | 1d                        | bad: is not a double
            real             | 16777217                  | bad: would be rounded
            real             | 0.1                       | 0.1
            boolean          | Yes                       | true
            boolean          | 2                         | bad: is not a boolean
            varchar(10)      | abcdefghijk               | bad: too long
            varchar(10)      | "abcdefghij "             | bad: too long
            varchar(2)       | 😀é                       | 😀é
            short            | abcd                      | bad: too long
            text             | ""                        | \s
            text             | \\.                       | \\.
            text             | \\N                       | \\N
            text             | "a\\b\\\\c\t,""d"\""      | a\\b\\\\c\t,"d"
            text             | a\0b                      | bad: NUL
            bytea            | a\0b                      | \\x610062
            bytea            | \\x00ff                   | \\x00ff
            timestamp        | 2024-03-10 02:30          | 2024-03-10 02:30:00
            timestamptz      | 2024-03-10 02:30          | 2024-03-10 02:30:00+00
            timestamptz      | 2024-03-10T02:30:00.5-08:00 | 2024-03-10 10:30:00.5+00
            timestamptz      | -infinity                 | -infinity
            timestamp        | 2024-03-10 02:30:00+01    | bad: would lose its zone
            timestamp        | 2024-03-10 02:30:00.1234567 | bad: would be rounded
            timestamp(0)     | 2024-03-10 02:30:00.5     | bad: would be rounded
            timestamp        | 294277-01-01 00:00        | bad: out of range
            date             | 1000-01-01                | 1000-01-01
            date             | 1582-10-10                | 1582-10-10
            date             | 10000-01-01               | 10000-01-01
            date             | 0044-03-15 BC             | 0044-03-15 BC
            date             | infinity                  | infinity
            date             | 5874898-01-01             | bad: out of range
            date             | 2023-02-29                | bad: is not a date
            date             | 0000-01-01                | bad: is not a date
            date             | 3rd of April              | bad: written as 2024-12-31
            date             | 2024-03-10 02:30          | bad: would lose its time
            uuid             | {A0EEBC999C0B4EF8BB6D6BB9BD380A11} | a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11
            uuid             | a0eebc99                  | bad: is not a uuid
            mood             | glad                      | glad
            mood             | cross                     | bad: invalid input value for enum
            positive         | 1                         | 1
            positive         | 0                         | bad: violates check constraint
            jsonb            | "{""a"": 1.10}"           | {"a": 1.10}
            jsonb            | {                         | bad: invalid input syntax for type json
            jsonb            | "\""\\u0000"\""           | bad: unsupported Unicode escape
            json             | "{""a"":  1}"             | {"a":  1}
            inet             | 10.0.0.1/8                | 10.0.0.1/8
            inet             | 10.0.0.256                | bad: invalid input syntax
            interval         | 1 day 02:03:04.5          | 1 day 02:03:04.5
            interval         | soon                      | bad: invalid input syntax
            time             | 23:59:59.999999           | 23:59:59.999999
            time(0)          | 10:00:00.5                | bad: would be rounded
            time             | 10:00:00+02               | bad: would lose its zone
            time             | 10:00:00 PST              | bad: would lose its zone
            time             | 10:00 PM                  | 22:00:00
            interval minute to second | 1:30             | bad: written as
            interval minute to second | 00:01:30         | 00:01:30
            interval day     | 5 days                    | 5 days
            interval day     | 5 days 1 hour             | bad: would be rounded
            interval hour to minute | 01:02:03           | bad: would be rounded
            money            | 12.340                    | $12.34
            money            | 12.345                    | bad: would be rounded
            daterange        | "[2024-01-01,2024-02-01)" | [2024-01-01,2024-02-01)
            daterange        | "[2024-01-01 10:00,)"     | bad: would lose its time
            tsrange          | "[2024-01-01 10:00+05,)"  | bad: would lose its zone
            time             | 25:00                     | bad: out of range
            bit(3)           | 101                       | 101
            bit(3)           | 1011                      | bad: is not a bit(3)
            hstore           | a=>1                      | "a"=>"1"
            hstore           | a=>                       | bad: hstore
            citext           | ""                        | \s
            text[]           | "{a,""b,c"",NULL, d e ,""NULL""}" | {a,"b,c",NULL,"d e","NULL"}
            text[]           | "[""x"",null,""\\""\""]"  | {x,NULL,"\\""}
            int[]            | "[0:1]={1,2}"             | [0:1]={1,2}
            int[]            | "[[1,2],[3,4]]"           | {{1,2},{3,4}}
            int[]            | "[[1,2],[3]]"             | bad: malformed array literal
            numeric(3,1)[]   | {1.25}                    | bad: has an element that would be rounded
            jsonb[]          | "[{""a"":[1]},""s""]"     | {"{\\"a\\": [1]}","\\"s\\""}
            """);

    /** The input is Spark SQL, stored in Parquet. */
    private static final List<Case> TYPED = cases("""
            numeric(18,2)    | 7                                     | 7.00
            numeric(18,6)    | 5000000000.000001BD                   | 5000000000.000001
            numeric          | CAST(0 AS decimal(38,30))             | 0.000000000000000000000000000000
            numeric          | CAST(-0.05 AS decimal(5,3))           | -0.050
            numeric(18,2)    | 44.123456BD                           | bad: would be rounded
            numeric(18,2)    | 0.1D                                  | 0.10
            numeric(18,2)    | 0.1D + 0.2D                           | bad: would be rounded
            numeric          | double('NaN')                         | NaN
            integer          | 3000000000L                           | bad: out of range
            integer          | 1.5D                                  | bad: is not an integer
            bigint           | 7Y                                    | 7
            float8           | 9007199254740993L                     | bad: would be rounded
            float8           | double('-Infinity')                   | -Infinity
            real             | 0.1D                                  | 0.1
            real             | 0.123456789012D                       | bad: would be rounded
            text             | 1.50BD                                | 1.50
            text             | concat('a', chr(0))                   | bad: NUL
            text             | concat('a', chr(10), chr(13), 'b')    | a⏎b
            text             | X'ff'                                 | bad: not UTF-8
            bytea            | X'00ff5c'                             | \\x00ff5c
            integer          | ''                                    | bad: is not an integer
            timestamp        | TIMESTAMP_NTZ '2024-03-10 02:30:00'   | 2024-03-10 02:30:00
            timestamptz      | TIMESTAMP_NTZ '2024-03-10 02:30:00'   | 2024-03-10 02:30:00+00
            timestamp        | TIMESTAMP '2024-03-10 02:30:00Z'      | 2024-03-10 02:30:00
            timestamptz      | TIMESTAMP '1000-01-01 00:00:00.000001Z' | 1000-01-01 00:00:00.000001+00
            date             | DATE '1582-10-10'                     | 1582-10-10
            date             | DATE '+10000-01-01'                   | 10000-01-01
            date             | DATE '-5000-01-01'                    | bad: out of range
            date             | TIMESTAMP '1960-01-01 00:00:01Z'      | bad: would lose its time
            timestamp        | DATE '1000-01-01'                     | 1000-01-01 00:00:00
            interval         | INTERVAL '1 02:03:04' DAY TO SECOND   | 26:03:04
            text[]           | CAST(array() AS array<string>)        | {}
            text[]           | array('x', NULL, '', 'NULL', '{"}')   | {x,NULL,"","NULL","{\\"}"}
            varchar[]        | array('x', NULL)                      | {x,NULL}
            varchar(1)[]     | array('xy')                           | bad: too long
            bigint[]         | array(array(1, 2), array(3, NULL))    | {{1,2},{3,NULL}}
            timestamptz[]    | array(TIMESTAMP '2024-03-10 02:30:00Z') | {"2024-03-10 02:30:00+00"}
            jsonb            | named_struct('a', 1.50BD, 'b', array('x', NULL), 'c', double('NaN')) | {"a": 1.50, "b": ["x", null], "c": "NaN"}
            jsonb            | map(1, map('k', true))                | {"1": {"k": true}}
            jsonb            | named_struct('a', chr(0))             | bad: unsupported Unicode escape
            """);

    @ParameterizedTest
    @MethodSource("methods")
    void textArrivesExactlyOrIsANamedBadRow(Method method) {
        check(method, asCsv(TEXTS), TEXTS, 2);
    }

    @ParameterizedTest
    @MethodSource("methods")
    void typedValuesArriveExactlyOrAreNamedBadRows(Method method) {
        check(method, asParquet(TYPED), TYPED, 1);
    }

    /** One type without a binary form would make all of COPY text, and leave the binary encoders untried. */
    @Test
    void binaryCopyStoresTheSame() {
        Predicate<Case> binary = each ->
                !each.type().matches(".*\\[\\]|inet|interval.*|money|.*range|time(\\(0\\))?|bit.*|hstore|citext");
        List<Case> texts = TEXTS.stream().filter(binary).toList();
        List<Case> typed = TYPED.stream().filter(binary).toList();
        List<String> copies = new CopyOnWriteArrayList<>();
        for (boolean fromCsv : List.of(true, false)) {
            use(new Database(server()));
            try (PostgresProxy proxy = new PostgresProxy(db, (sql, earlier) -> {
                copies.add(sql);
                return PostgresProxy.Fate.PASS;
            })) {
                connectBy(proxy.uri());
                check(Method.COPY, fromCsv ? asCsv(texts) : asParquet(typed), fromCsv ? texts : typed, fromCsv ? 2 : 1);
            }
        }
        assertThat(copies)
                .filteredOn(sql -> sql.startsWith("COPY"))
                .isNotEmpty()
                .allMatch(sql -> sql.endsWith("(FORMAT binary)"));
    }

    /** Each case has a row and a column of its own, and is NULL elsewhere. */
    private Manifest asCsv(List<Case> cases) {
        String header = IntStream.range(0, cases.size()).mapToObj(i -> ",c" + i).collect(joining("", "id", "\n"));
        return csv(IntStream.range(0, cases.size())
                .mapToObj(i -> i + ",".repeat(i + 1) + cases.get(i).input() + ",".repeat(cases.size() - i - 1) + "\n")
                .collect(joining("", header, "")));
    }

    private Manifest asParquet(List<Case> cases) {
        String columns = IntStream.range(0, cases.size())
                .mapToObj(i -> "if(id = " + i + ", " + cases.get(i).input() + ", NULL) AS c" + i)
                .collect(joining(", "));
        return parquet("SELECT id, " + columns + " FROM range(0, " + cases.size() + ", 1, 1)");
    }

    private void check(Method method, Manifest manifest, List<Case> cases, int firstPosition) {
        db.execute("""
                CREATE EXTENSION hstore; CREATE EXTENSION citext; CREATE TYPE mood AS ENUM ('glad');
                CREATE DOMAIN positive AS int CHECK (VALUE > 0); CREATE DOMAIN short AS varchar(3);
                CREATE TABLE t (id int, %s)""".formatted(IntStream.range(0, cases.size())
                .mapToObj(i -> "c" + i + " " + cases.get(i).type())
                .collect(joining(", "))));

        load(by(method, manifest).target("rejects: {maxRows: 1000}"));

        List<String> stored = db.rows(IntStream.range(0, cases.size())
                .mapToObj(i -> """
                        SELECT coalesce((SELECT coalesce(replace(c%1$d::text, E'\\n\\r', '⏎'), 'NULL') FROM t WHERE id = %1$d),
                          (SELECT 'bad: ' || reason || ' in ' || coalesce(column_name, '?') FROM _dbload_rejects WHERE source_position = %2$d))""".formatted(i, i + firstPosition))
                .collect(joining(" UNION ALL ")));
        SoftAssertions.assertSoftly(softly -> {
            for (int i = 0; i < cases.size(); i++) {
                Case each = cases.get(i);
                if (each.stored().startsWith(BAD)) {
                    softly.assertThat(stored.get(i))
                            .as("%s", each)
                            .startsWith(BAD)
                            .contains(each.stored().substring(BAD.length()))
                            .endsWith(" in c" + i);
                } else {
                    softly.assertThat(stored.get(i))
                            .as("%s", each)
                            .isEqualTo(each.stored().isBlank() ? "" : each.stored());
                }
            }
        });
    }
}
