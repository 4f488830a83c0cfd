package io.dbload.job.connector.postgres.catalog;

import io.dbload.job.connector.postgres.connect.Session;
import java.io.Serializable;
import java.sql.SQLException;

/**
 * The format in which a server parses and prints money, which depends on its {@code lc_monetary}.
 *
 * @param sample the amount -1234567 as the server prints it
 * @param scale the number of decimal places that the server stores
 */
public record MoneyFormat(String sample, int scale) implements Serializable {
    static MoneyFormat read(Session db) throws SQLException {
        return db.first(
                        "SELECT (-1234567)::money::text, scale(0::money::numeric)",
                        row -> new MoneyFormat(row.getString(1), row.getInt(2)))
                .orElseThrow();
    }

    /** Returns the decimal separator, or an empty string if there are no decimal places. */
    public String decimalMark() {
        return scale == 0 ? "" : sample.replaceFirst("(?s).*7(\\D+)0.*", "$1");
    }
}
