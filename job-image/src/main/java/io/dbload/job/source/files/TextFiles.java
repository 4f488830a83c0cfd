package io.dbload.job.source.files;

import io.dbload.job.core.Engine;
import io.dbload.job.core.Iterators;
import io.dbload.job.core.SourceRow;
import java.io.Closeable;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.commons.io.IOUtils;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;

/** Shares text files among tasks. A file has one reader, since only a read from its start knows where its rows begin. */
final class TextFiles {
    private TextFiles() {}

    /** The rows of one open file. */
    interface Cursor extends Closeable {
        @Nullable
        SourceRow next() throws IOException;
    }

    interface Opener extends Serializable {
        Cursor open(SourceFile file) throws IOException;
    }

    /** Runs of neighbouring files of about equal size, one run to a partition. */
    static JavaRDD<SourceFile> share(Engine engine, List<SourceFile> files, int partitions) {
        double total = SourceFile.totalLength(files);
        Map<Integer, List<SourceFile>> runs = new TreeMap<>();
        long before = 0;
        for (SourceFile file : files) {
            runs.computeIfAbsent((int) ((before + file.length() / 2) / total * partitions), run -> new ArrayList<>())
                    .add(file);
            before += file.length();
        }
        return engine.context()
                .parallelize(new ArrayList<>(runs.values()), runs.size())
                .flatMap(List::iterator);
    }

    static JavaRDD<SourceRow> rows(JavaRDD<SourceFile> files, Opener opener) {
        return files.mapPartitions(run -> {
            Chain chain = new Chain(run, opener);
            TaskContext.get().addTaskCompletionListener((TaskCompletionListener) ended -> chain.close());
            return Iterators.untilNull(chain::next);
        });
    }

    /** Reads files one after the other. */
    private static final class Chain {
        private final Iterator<SourceFile> files;
        private final Opener opener;
        private String name = "";
        private @Nullable Cursor cursor;

        Chain(Iterator<SourceFile> files, Opener opener) {
            this.files = files;
            this.opener = opener;
        }

        @Nullable
        SourceRow next() {
            try {
                SourceRow row = cursor == null ? null : cursor.next();
                while (row == null && files.hasNext()) {
                    close();
                    SourceFile file = files.next();
                    name = file.name();
                    cursor = opener.open(file);
                    row = cursor.next();
                }
                return row;
            } catch (IOException | RuntimeException e) {
                throw ReadFailures.of(name, e);
            }
        }

        void close() {
            IOUtils.closeQuietly(cursor);
        }
    }
}
