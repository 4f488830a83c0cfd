package io.dbload.job.connector.sqlite;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/**
 * A SQLite table with a random choice of features, and the objects around it.
 *
 * @param key the one of the columns id and k that identifies a row
 * @param collation that of k
 * @param hasNote whether it has the input's last column
 */
record RandomTable(String name, String key, String collation, boolean hasNote, boolean ordinary, List<String> script) {
    private static final List<String> AROUND_ANY = List.of(
            "CREATE VIEW \"$ view\" AS SELECT count(*) AS n, max(seq) AS seq FROM \"$\"",
            "CREATE TABLE \"$ neighbour\" AS SELECT 'kept' AS text, x'00ff' AS bytes");

    /** No trigger's work depends on the order of the rows, which an upsert leaves open. */
    private static final List<String> AROUND_TABLE = List.of(
            "CREATE INDEX \"$ plain\" ON \"$\" (k)",
            "CREATE INDEX \"$ collated\" ON \"$\" (k COLLATE RTRIM DESC)",
            "CREATE INDEX \"$ partial\" ON \"$\" (id) WHERE amount > 1",
            "CREATE INDEX \"$ expression\" ON \"$\" (lower(k), id + 1)",
            "CREATE UNIQUE INDEX \"$ unique\" ON \"$\" (seq)",
            """
            CREATE TABLE "$ log" (what TEXT, id INTEGER, seq INTEGER);
            CREATE TRIGGER "$ inserted" AFTER INSERT ON "$" BEGIN INSERT INTO "$ log" VALUES ('i', new.id, new.seq); END;
            CREATE TRIGGER "$ updated" AFTER UPDATE ON "$" BEGIN INSERT INTO "$ log" VALUES ('u', old.id, new.seq); END;
            CREATE TRIGGER "$ deleted" BEFORE DELETE ON "$" BEGIN INSERT INTO "$ log" VALUES ('d', old.id, old.seq); END""",
            """
            CREATE TABLE "$ seen" (parity INTEGER PRIMARY KEY);
            CREATE TRIGGER "$ ignoring" BEFORE INSERT ON "$" BEGIN INSERT OR IGNORE INTO "$ seen" VALUES (new.id % 2); END""",
            """
            CREATE TABLE "$ changed" (one INTEGER PRIMARY KEY, most INTEGER);
            CREATE TRIGGER "$ replacing" AFTER UPDATE ON "$" BEGIN
              INSERT OR REPLACE INTO "$ changed" SELECT 1, max(new.seq, coalesce(max(most), 0)) FROM "$ changed";
            END""",
            """
            CREATE TRIGGER "$ refusing" AFTER INSERT ON "$" WHEN new.seq = 105 BEGIN SELECT RAISE(FAIL, 'refused'); END""",
            """
            CREATE TABLE "$ child" (parent REFERENCES "$" (@key) ON DELETE CASCADE ON UPDATE SET NULL);
            INSERT INTO "$ child" SELECT @key FROM "$\"""",
            "ANALYZE \"$\"");

    /** @param oldRows a query whose columns are the input's */
    static RandomTable of(Random random, String name, String oldRows) {
        String key = pick(random, "id", "k");
        boolean hasNote = random.nextInt(4) > 0;
        String columns = "id, k, seq, amount, big" + (hasNote ? ", note" : "");
        int kind = hasNote ? random.nextInt(10) : 9;
        String collation = kind == 0 ? "BINARY" : pick(random, "BINARY", "NOCASE", "RTRIM");
        List<String> script = new ArrayList<>();
        if (kind == 0) {
            script.add("CREATE VIRTUAL TABLE \"$\" USING fts5(" + columns + ")");
        } else if (kind == 1) {
            script.add(definition(random, key, collation, true).replace("\"$\"", "\"$ base\""));
            script.add("""
                    CREATE VIEW "$" AS SELECT @columns FROM "$ base";
                    CREATE TRIGGER "$ i" INSTEAD OF INSERT ON "$" BEGIN INSERT INTO "$ base" (@columns) VALUES (@new); END;
                    CREATE TRIGGER "$ u" INSTEAD OF UPDATE ON "$" BEGIN UPDATE "$ base" SET (@columns) = (@new) WHERE seq = old.seq; END;
                    CREATE TRIGGER "$ d" INSTEAD OF DELETE ON "$" BEGIN DELETE FROM "$ base" WHERE seq = old.seq; END""");
        } else {
            script.add(definition(random, key, collation, hasNote));
        }
        script.add("INSERT OR IGNORE INTO \"$\" (@columns) SELECT @columns FROM (" + oldRows + ")");
        boolean referable = script.get(0).matches(".*(UNIQUE|PRIMARY KEY).*");
        Stream.concat(AROUND_ANY.stream(), kind > 1 ? AROUND_TABLE.stream() : Stream.empty())
                .filter(sql -> referable || !sql.contains("REFERENCES"))
                .filter(sql -> random.nextInt(3) == 0)
                .forEach(script::add);
        return new RandomTable(
                name,
                key,
                collation,
                hasNote,
                kind > 1,
                script.stream()
                        .map(sql -> sql.replace("@columns", columns)
                                .replace("@new", columns.replaceAll("\\w+", "new.$0"))
                                .replace("@key", key)
                                .replace("$", name.replace("\"", "\"\"")))
                        .toList());
    }

    String sql() {
        return '"' + name.replace("\"", "\"\"") + '"';
    }

    @SafeVarargs
    static <T> T pick(Random random, T... choices) {
        return choices[random.nextInt(choices.length)];
    }

    private static String definition(Random random, String key, String collation, boolean hasNote) {
        boolean strict = random.nextInt(3) == 0;
        String identity = pick(random, "", "UNIQUE", "PRIMARY KEY", "PRIMARY KEY", "PRIMARY KEY DESC");
        boolean withoutRowid = identity.startsWith("PRIMARY") && random.nextInt(3) == 0;
        if (identity.equals("PRIMARY KEY") && key.equals("id") && !withoutRowid && random.nextBoolean()) {
            identity += " AUTOINCREMENT";
        }
        List<String> columns = new ArrayList<>(List.of(
                "id INTEGER " + (key.equals("id") ? identity : ""),
                "k TEXT COLLATE " + collation + " " + (key.equals("k") ? identity : ""),
                "seq INTEGER " + pick(random, "", "NOT NULL", "CHECK (seq <> 103)"),
                "amount " + (strict ? "REAL" : pick(random, "REAL", "NUMERIC", "DECIMAL(10,2)")),
                "big " + (strict ? pick(random, "INTEGER", "ANY") : pick(random, "BIGINT", "NUMERIC", ""))));
        if (hasNote) {
            columns.add("note TEXT " + pick(random, "", "COLLATE NOCASE", "DEFAULT 'none'"));
        }
        Stream.of(
                        "twice INTEGER GENERATED ALWAYS AS (2 * id) STORED",
                        "loud TEXT AS (upper(k))",
                        "fixed TEXT NOT NULL DEFAULT 'x' /* a comment */",
                        "owner INTEGER DEFAULT 7 REFERENCES owners (id) DEFERRABLE INITIALLY DEFERRED")
                .filter(column -> random.nextInt(3) == 0)
                .forEach(column -> columns.add(random.nextInt(columns.size() + 1), column));
        List<String> options = Stream.of(strict ? "STRICT" : "", withoutRowid ? "WITHOUT ROWID" : "")
                .filter(option -> !option.isEmpty())
                .toList();
        return "CREATE TABLE \"$\" (" + String.join(", ", columns) + ") " + String.join(", ", options);
    }
}
