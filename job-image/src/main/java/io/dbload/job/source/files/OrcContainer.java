package io.dbload.job.source.files;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.apache.orc.OrcFile;
import org.apache.orc.Reader;
import org.apache.spark.sql.execution.datasources.orc.OrcUtils;

record OrcContainer(Storage storage) implements Container {
    @Override
    public String format() {
        return "orc";
    }

    @Override
    public Reading.Size measure(SourceFile file) throws IOException {
        try (Reader orc = open(file)) {
            return new Reading.Size(orc.getNumberOfRows(), file.length(), "");
        }
    }

    @Override
    public Contents contents(SourceFile file) throws IOException {
        try (Reader orc = open(file)) {
            return new Contents(OrcUtils.toCatalystSchema(orc.getSchema()), Map.of(), List.of());
        }
    }

    private Reader open(SourceFile file) throws IOException {
        return OrcFile.createReader(
                file.path(),
                OrcFile.readerOptions(storage.fileSystem().getConf()).filesystem(storage.fileSystem()));
    }
}
