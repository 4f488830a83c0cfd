package io.dbload.job.spi;

import java.io.Serializable;
import java.time.LocalDateTime;
import java.time.format.DateTimeParseException;
import java.util.HexFormat;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * What the text or the bytes of a database's column mean. A value travels as its server gave it, and is decoded only for
 * a target column that needs its meaning.
 */
public sealed interface ValueEncoding extends Serializable {
    /** The value that version 0.1.0 read in place of this one. Fingerprints in its ledgers were computed from that. */
    default Object asReleased(Object value) {
        return value;
    }

    /** A value that means what the type and the kind of its field say. */
    record Plain() implements ValueEncoding {}

    /**
     * PostgreSQL's text of an array.
     *
     * @param element the field that a column of the elements' type would have
     * @param dimensions as many as the column was declared with, which does not bind its values
     */
    record Array(Field element, char delimiter, int dimensions) implements ValueEncoding {}

    /** PostgreSQL's text of an amount, in the locale of the source. It always has {@code scale} decimals. */
    record Money(int scale) implements ValueEncoding {}

    /**
     * PostgreSQL's text of a composite or a range that has money in it.
     *
     * @param sample the amount -1234567 as the source prints it
     */
    record NestedMoney(String sample) implements ValueEncoding {}

    /** PostgreSQL's bit or varbit, as binary digits. */
    record BinaryDigits() implements ValueEncoding {}

    /** MariaDB's BIT: big-endian bytes, or a boolean if the length is 1. */
    record Bits(int length) implements ValueEncoding {}

    /** MariaDB's SET: its members, with commas between them. */
    record CommaSeparated() implements ValueEncoding {}

    /** MariaDB's geometry: four little-endian bytes of SRID, and then WKB. */
    record SridAndWkb() implements ValueEncoding {}

    /** MariaDB's text of a TIME. */
    record MariaTime() implements ValueEncoding {
        /** The driver printed the number of microseconds, padded only to the column's decimals. */
        @Override
        public Object asReleased(Object value) {
            String[] parts = value.toString().split("\\.", -1);
            if (parts.length != 2) {
                return value;
            }
            int micros = Integer.parseInt(StringUtils.rightPad(parts[1], 6, '0'));
            return UTF8String.fromString(
                    parts[0] + "." + StringUtils.leftPad(String.valueOf(micros), parts[1].length(), '0'));
        }
    }

    /** MariaDB's text of a DATETIME or a TIMESTAMP, which may name a day that does not exist. */
    record MariaDateTime() implements ValueEncoding {
        @Override
        public Object asReleased(Object value) {
            try {
                LocalDateTime time = LocalDateTime.parse(value.toString().replace(' ', 'T'));
                return UTF8String.fromString(time.toString().replace('T', ' '));
            } catch (DateTimeParseException e) {
                return value;
            }
        }
    }

    /**
     * Text that need not be UTF-8: SQLite keeps any bytes or blobs as text, and MariaDB keeps halves of surrogate pairs.
     *
     * @param declaredAsText whether bytes that are not UTF-8 are more likely to be text than a blob
     */
    record UncheckedText(boolean declaredAsText) implements ValueEncoding {
        @Override
        public Object asReleased(Object value) {
            UTF8String text = (UTF8String) value;
            if (text.isValid()) {
                return value;
            }
            return UTF8String.fromString(
                    declaredAsText ? text.toString() : "\\x" + HexFormat.of().formatHex(text.getBytes()));
        }
    }

    /** Bytes, written as {@code \x} and hexadecimal digits. */
    record HexBytes() implements ValueEncoding {}
}
