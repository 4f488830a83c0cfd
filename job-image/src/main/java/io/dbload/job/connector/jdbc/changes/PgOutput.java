package io.dbload.job.connector.jdbc.changes;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Decodes version 1 of the protocol of PostgreSQL's plugin pgoutput, in which only committed transactions are sent. */
final class PgOutput {
    private static final Instant EPOCH = Instant.parse("2000-01-01T00:00:00Z");

    private final Map<Long, Relation> relations = new HashMap<>();

    sealed interface Message {}

    /** @param commitLsn where the transaction's commit record starts */
    record Begin(long commitLsn, Instant committedAt) implements Message {}

    record Commit(long endLsn) implements Message {}

    /**
     * @param before the key or the whole row before an update or a delete. An update that keeps its key may have none
     * @param after null for a delete
     */
    record RowChange(
            Relation relation,
            Operation operation,
            @Nullable Tuple before,
            @Nullable Tuple after) implements Message {}

    record Truncate(Set<Long> relations) implements Message {}

    enum Operation {
        INSERT,
        UPDATE,
        DELETE
    }

    /** A table or a partition, with the columns that it had at the time of the changes that follow. */
    record Relation(long oid, List<Column> columns) {}

    /** @param inKey whether it is part of the replica identity */
    record Column(String name, long type, boolean inKey) {}

    /** Returns null for a message that only describes later ones. */
    @Nullable
    Message decode(ByteBuffer in) {
        byte kind = in.get();
        return switch (kind) {
            case 'B' -> new Begin(in.getLong(), EPOCH.plus(in.getLong(), ChronoUnit.MICROS));
            case 'C' -> new Commit(in.getLong(in.position() + Byte.BYTES + Long.BYTES));
            case 'I' -> change(in, Operation.INSERT);
            case 'U' -> change(in, Operation.UPDATE);
            case 'D' -> change(in, Operation.DELETE);
            case 'T' -> truncate(in);
            case 'R' -> {
                Relation relation = relation(in);
                relations.put(relation.oid(), relation);
                yield null;
            }
            case 'Y', 'O' -> null;
            default ->
                throw new IllegalStateException(
                        "The source has sent a message of the unknown kind " + (char) kind + ".");
        };
    }

    private RowChange change(ByteBuffer in, Operation operation) {
        Relation relation = requireNonNull(relations.get(oid(in)));
        Tuple before = null;
        Tuple after = null;
        while (in.hasRemaining()) {
            if (in.get() == 'N') {
                after = tuple(in);
            } else {
                before = tuple(in);
            }
        }
        return new RowChange(relation, operation, before, after);
    }

    private static Tuple tuple(ByteBuffer in) {
        Tuple tuple = new Tuple(in.getShort());
        for (int i = 0; i < tuple.size(); i++) {
            byte kind = in.get();
            if (kind == 't') {
                byte[] text = new byte[in.getInt()];
                in.get(text);
                tuple.set(i, text);
            } else if (kind == 'u') {
                tuple.setUnchanged(i);
            }
        }
        return tuple;
    }

    private static Truncate truncate(ByteBuffer in) {
        int count = in.getInt();
        in.get(); // CASCADE and RESTART IDENTITY have already been applied to the list.
        return new Truncate(IntStream.range(0, count).mapToObj(i -> oid(in)).collect(Collectors.toSet()));
    }

    private static Relation relation(ByteBuffer in) {
        long oid = oid(in);
        string(in); // The schema and the name, which the catalog has too.
        string(in);
        in.get(); // Each column says whether it is part of the replica identity.
        List<Column> columns = new ArrayList<>();
        for (int count = in.getShort(); count > 0; count--) {
            boolean inKey = in.get() == 1;
            columns.add(new Column(string(in), oid(in), inKey));
            in.getInt(); // The type's modifier does not change how a value is printed.
        }
        return new Relation(oid, columns);
    }

    private static long oid(ByteBuffer in) {
        return Integer.toUnsignedLong(in.getInt());
    }

    private static String string(ByteBuffer in) {
        ByteArrayOutputStream text = new ByteArrayOutputStream();
        for (byte next = in.get(); next != 0; next = in.get()) {
            text.write(next);
        }
        return text.toString(UTF_8);
    }
}
