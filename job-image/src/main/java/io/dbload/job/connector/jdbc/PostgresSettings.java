package io.dbload.job.connector.jdbc;

import static java.util.stream.Collectors.joining;

import java.util.List;

/** The settings under which PostgreSQL prints every value exactly and in one way, whatever those of the role are. */
public final class PostgresSettings {
    private static final List<String> SETTINGS = List.of(
            "TimeZone = 'UTC'",
            "IntervalStyle = 'postgres'",
            "extra_float_digits = 3",
            "client_encoding = 'UTF8'",
            "bytea_output = 'hex'",
            "statement_timeout = 0",
            "idle_in_transaction_session_timeout = 0");

    private PostgresSettings() {}

    /** @param verb SET, or SET LOCAL */
    public static String statements(String verb) {
        return SETTINGS.stream().map(setting -> verb + " " + setting).collect(joining("; "));
    }
}
