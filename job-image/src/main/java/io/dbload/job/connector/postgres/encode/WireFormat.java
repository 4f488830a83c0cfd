package io.dbload.job.connector.postgres.encode;

import java.math.BigDecimal;

/**
 * One of PostgreSQL's two forms of a value. Values reach it checked and converted, so that what is stored cannot depend
 * on the form, and so not on the method.
 */
public interface WireFormat {
    WireFormat BINARY = new BinaryWireFormat();
    WireFormat TEXT = new TextWireFormat();

    void bool(Buffer out, boolean value);

    /** @param bytes 2, 4 or 8 */
    void integer(Buffer out, long value, int bytes);

    void float4(Buffer out, float value);

    void float8(Buffer out, double value);

    /** @param scale from 0 to 18 */
    void numeric(Buffer out, long unscaled, int scale);

    void numeric(Buffer out, BigDecimal value);

    /** @param value NaN or an infinity */
    void numericSpecial(Buffer out, double value);

    /** @param epochDay the extremes of int are the infinities */
    void date(Buffer out, int epochDay);

    /** @param micros since 2000, as PostgreSQL counts; the extremes of long are the infinities */
    void timestamp(Buffer out, long micros, boolean zoned);

    void uuid(Buffer out, long high, long low);

    void bytea(Buffer out, byte[] value);

    /** What comes before the text of a jsonb. */
    void jsonbStart(Buffer out);
}
