package io.dbload.job.connector.postgres.encode;

import static java.util.Objects.requireNonNull;

import io.dbload.job.connector.postgres.catalog.MoneyFormat;
import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.spi.ValueEncoding;
import io.dbload.job.value.BadValueException;
import io.dbload.job.value.Decimals;
import io.dbload.job.value.ValueFormatter;
import java.math.BigDecimal;
import java.util.regex.Pattern;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * Writers for money. The server parses it according to its {@code lc_monetary}, skips a thousands separator in any
 * position, and rounds. So 12.50 would become 1250 where the decimal mark is a comma.
 */
final class MoneyWriters {
    private static final Pattern PLAIN = Pattern.compile("[-+]?(\\d+\\.?\\d*|\\.\\d+)");
    /** The number of digits in the greatest amount. */
    private static final int PRECISION = 19;

    private MoneyWriters() {}

    /**
     * Returns a writer that formats a plain number for the server's locale. Any other text must already be in the
     * server's format.
     */
    static ValueWriter writer(DataType from, PgType type) {
        MoneyFormat format = requireNonNull(type.money());
        String mark = format.decimalMark();
        String notMark = mark.isEmpty() ? "" : "(?!" + Pattern.quote(mark) + ")";
        String decimals = mark.isEmpty() ? "" : "(" + Pattern.quote(mark) + "\\d{0," + format.scale() + "}0*)?";
        Pattern serverFormat =
                Pattern.compile("(\\D(?=\\D))*+(%1$s\\D)?(\\d+|\\d{1,4}(%1$s\\D\\d{2,4})*%1$s\\D\\d{3,4})?%2$s\\D*"
                        .formatted(notMark, decimals));
        return (row, ordinal, out) -> {
            String text = ValueFormatter.asText(row, ordinal, from).toString().strip();
            if (from instanceof NumericType || PLAIN.matcher(text).matches()) {
                if (!(Decimals.parse(text, type.display()) instanceof BigDecimal amount)) {
                    throw BadValueException.outOfRange(type.display());
                }
                Decimals.fitted(amount, PRECISION, format.scale(), type.display());
                text = amount.setScale(format.scale()).toPlainString().replace(".", mark);
            } else if (text.length() > 100
                    || !text.matches("(?s).*\\d.*")
                    || !serverFormat.matcher(text).matches()) {
                throw new BadValueException(
                        "would be rounded or misread in money, which this server writes as " + format.sample());
            }
            TextWriters.put(UTF8String.fromString(text), out);
        };
    }

    /** Money inside a composite or a range is not reformatted, so both servers must use the same format. */
    static ValueWriter nested(ValueEncoding.NestedMoney source, PgType type, ValueWriter plain) {
        if (type.money() == null || type.money().sample().equals(source.sample())) {
            return plain;
        }
        return (row, ordinal, out) -> {
            throw new BadValueException("has money in it, which the target's lc_monetary would misread."
                    + " Give the roles of source and target the same lc_monetary");
        };
    }
}
