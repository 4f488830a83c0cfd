package io.dbload.job.connector.files.binary;

import io.dbload.job.connector.files.detect.ColumnNames;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.orc.FileFormatException;
import org.apache.orc.OrcFile;
import org.apache.orc.OrcProto;
import org.apache.orc.impl.OrcTail;
import org.apache.orc.impl.ReaderImpl;

/** Opens an ORC file with its names intact. The library would cut a name at a backtick, and let two fields share one. */
final class OrcFileReader extends ReaderImpl {

    OrcFileReader(Path path, OrcFile.ReaderOptions options) throws IOException {
        super(path, options);
    }

    @Override
    protected OrcTail extractFileTail(FileSystem fileSystem, Path file, long maxLength) throws IOException {
        OrcTail stored;
        try {
            stored = super.extractFileTail(fileSystem, file, maxLength);
        } catch (FileFormatException | RuntimeException e) {
            close();
            throw new IOException("its footer is cut off, damaged, or has a name that ORC's library refuses ("
                    + e.getMessage() + ")");
        }
        OrcProto.FileTail.Builder tail = stored.getFileTail().toBuilder();
        for (OrcProto.Type.Builder type : tail.getFooterBuilder().getTypesBuilderList()) {
            List<String> names = List.copyOf(type.getFieldNamesList());
            List<String> distinct = Set.copyOf(names).size() == names.size()
                    ? names
                    : ColumnNames.distinct(new ArrayList<>(names), new ArrayList<>());
            type.clearFieldNames()
                    .addAllFieldNames(
                            distinct.stream().map(OrcFileReader::quote).toList());
        }
        return new OrcTail(tail.build(), stored.getTailBuffer(), stored.getFileModificationTime(), this);
    }

    /** Some writers store names that are quoted already. */
    private static String quote(String name) {
        return name.matches("`(?:[^`]|``)++`") ? name : "`" + name.replace("`", "``") + "`";
    }
}
