package io.dbload.job.connector.postgres.catalog;

import io.dbload.job.connector.postgres.connect.Session;
import java.io.Serializable;
import java.sql.SQLException;

/**
 * How a server reads and prints money, which follows its {@code lc_monetary}.
 *
 * @param sample the amount -1234567 as it prints it
 * @param scale the number of decimals that it keeps
 */
public record MoneyFormat(String sample, int scale) implements Serializable {
    static MoneyFormat read(Session db) throws SQLException {
        return db.first(
                        "SELECT (-1234567)::money::text, scale(0::money::numeric)",
                        row -> new MoneyFormat(row.getString(1), row.getInt(2)))
                .orElseThrow();
    }

    /** What stands before the decimals. It is empty where there are none. */
    public String decimalMark() {
        return scale == 0 ? "" : sample.replaceFirst("(?s).*7(\\D+)0.*", "$1");
    }
}
