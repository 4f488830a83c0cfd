package io.dbload.job.connector.postgres.send;

import io.dbload.api.status.ErrorCode;
import io.dbload.job.connector.postgres.catalog.PgType;
import io.dbload.job.connector.postgres.connect.Session;
import io.dbload.job.connector.postgres.encode.Buffer;
import io.dbload.job.connector.postgres.encode.RowLayout;
import io.dbload.job.spi.LoadException;
import java.sql.SQLException;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.Oid;
import org.postgresql.util.PGBinaryObject;
import org.postgresql.util.PGobject;

/**
 * The values of one column as a binary array. Its elements have the column's type if they are encoded as that type, and
 * are otherwise text.
 */
final class ArrayParameter extends PGobject implements PGBinaryObject {
    private static final long serialVersionUID = 1L;

    private final transient Buffer bytes = new Buffer(1024);
    private final int elementOid;

    private ArrayParameter(String element, int elementOid) {
        this.elementOid = elementOid;
        setType("_" + element);
    }

    static ArrayParameter of(Session db, RowLayout.MappedColumn mapped) throws SQLException {
        PgType type = mapped.column().type();
        ArrayParameter array = mapped.hasTypedBinary()
                ? new ArrayParameter(type.name(), type.oid())
                : new ArrayParameter("text", Oid.TEXT);
        BaseConnection driver = db.connection().unwrap(BaseConnection.class);
        driver.getQueryExecutor().addBinarySendOid(driver.getTypeInfo().getPGType(array.getType()));
        return array;
    }

    void start(int length) {
        bytes.truncate(0);
        bytes.putInt(1); // dimensions
        bytes.putInt(1); // may have NULLs
        bytes.putInt(elementOid);
        bytes.putInt(length);
        bytes.putInt(1); // lower bound
    }

    /** Adds a field of a batch, which has the same layout as an element, and returns the offset of the next field. */
    int add(Buffer batch, int field) {
        int length = 4 + Math.max(0, batch.intAt(field));
        bytes.put(batch.bytes(), field, length);
        return field + length;
    }

    @Override
    public int lengthInBytes() {
        return bytes.size();
    }

    @Override
    public void toBytes(byte[] target, int offset) {
        System.arraycopy(bytes.bytes(), 0, target, offset, bytes.size());
    }

    @Override
    public void setByteValue(byte[] value, int offset) {
        throw new UnsupportedOperationException("Arrays are only sent");
    }

    /** Always fails. The driver calls this only if it will not send binary data, and it would treat null as NULL. */
    @Override
    public String getValue() {
        throw new LoadException(
                ErrorCode.INVALID_SPEC, "The driver's properties rule out binary parameters. Use method standard.");
    }
}
