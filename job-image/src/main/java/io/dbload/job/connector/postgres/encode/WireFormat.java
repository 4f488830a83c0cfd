package io.dbload.job.connector.postgres.encode;

import java.math.BigDecimal;

/**
 * One of PostgreSQL's two formats for a value. Values are checked and converted before they reach it, so what is stored
 * depends neither on the format nor on the write method.
 */
public interface WireFormat {
    WireFormat BINARY = new BinaryWireFormat();
    WireFormat TEXT = new TextWireFormat();

    void bool(Buffer out, boolean value);

    /** @param bytes the width of the column's type: 2, 4 or 8 */
    void integer(Buffer out, long value, int bytes);

    void float4(Buffer out, float value);

    void float8(Buffer out, double value);

    /** @param scale the number of decimal places, from 0 to 18 */
    void numeric(Buffer out, long unscaled, int scale);

    void numeric(Buffer out, BigDecimal value);

    /** @param value NaN or an infinity */
    void numericSpecial(Buffer out, double value);

    /** @param epochDay the days since 1970. The minimum and maximum int stand for the infinities */
    void date(Buffer out, int epochDay);

    /**
     * @param micros the microseconds since 2000, which is PostgreSQL's epoch. The minimum and maximum long stand for
     *     the infinities
     */
    void timestamp(Buffer out, long micros, boolean zoned);

    void uuid(Buffer out, long high, long low);

    void bytea(Buffer out, byte[] value);

    /** Writes the prefix that precedes the text of a jsonb value. */
    void jsonbStart(Buffer out);
}
