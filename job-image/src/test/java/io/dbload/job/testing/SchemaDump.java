package io.dbload.job.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.util.List;

/** What pg_dump says of a database on {@link Servers#postgis}, whose version it has. */
public final class SchemaDump {
    private SchemaDump() {}

    /** The lines of the whole schema, less dbload's own tables. */
    public static List<String> of(Database db) {
        return Unchecked.get(() -> {
            String version = db.one("SELECT current_setting('server_version_num')::int / 10000");
            Process dump = new ProcessBuilder(
                            "/usr/lib/postgresql/" + version + "/bin/pg_dump",
                            "--schema-only",
                            "--exclude-table=*._dbload_*",
                            db.uri())
                    .redirectErrorStream(true)
                    .start();
            String output = new String(dump.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
            assertThat(dump.waitFor()).as(output).isZero();
            // Each dump has a random key in its first and last lines.
            return output.lines()
                    .filter(line -> !line.matches("|--.*|\\\\(un)?restrict .*"))
                    .toList();
        });
    }

    /** Makes the tablespace "elsewhere" on the database's server, unless it is there. */
    public static void createTablespace(Database db) {
        if (db.rows("SELECT FROM pg_tablespace WHERE spcname = 'elsewhere'").isEmpty()) {
            Unchecked.run(() -> {
                try (Connection connection = db.connect()) {
                    Database.execute(connection, "SET allow_in_place_tablespaces = on");
                    Database.execute(connection, "CREATE TABLESPACE elsewhere LOCATION ''");
                    Database.execute(connection, "GRANT CREATE ON TABLESPACE elsewhere TO PUBLIC");
                }
            });
        }
    }
}
