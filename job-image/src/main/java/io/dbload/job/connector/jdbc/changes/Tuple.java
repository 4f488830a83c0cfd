package io.dbload.job.connector.jdbc.changes;

import static java.nio.charset.StandardCharsets.UTF_8;

import org.jspecify.annotations.Nullable;

/** The values of a row, as the server's text. An update leaves out a large value that it has not changed. */
final class Tuple {
    /** It is told from an empty value by its identity. */
    private static final byte[] UNCHANGED = new byte[0];

    private final byte[] @Nullable [] values;

    /** Creates a row of NULLs. */
    Tuple(int size) {
        this.values = new byte[size][];
    }

    int size() {
        return values.length;
    }

    /** Returns null for NULL, and for a value that is left out. */
    byte @Nullable [] get(int index) {
        return isUnchanged(index) ? null : values[index];
    }

    void set(int index, byte @Nullable [] text) {
        values[index] = text;
    }

    void set(int index, String text) {
        values[index] = text.getBytes(UTF_8);
    }

    void copy(int index, Tuple other, int otherIndex) {
        values[index] = other.values[otherIndex];
    }

    boolean isUnchanged(int index) {
        return values[index] == UNCHANGED;
    }

    void setUnchanged(int index) {
        values[index] = UNCHANGED;
    }

    boolean hasUnchanged() {
        for (int i = 0; i < values.length; i++) {
            if (isUnchanged(i)) {
                return true;
            }
        }
        return false;
    }
}
