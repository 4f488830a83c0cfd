package io.dbload.job.connector.parquet;

import static java.util.Objects.requireNonNullElse;

import io.dbload.api.spec.ParquetSpec;
import io.dbload.job.connector.base.FolderManifest;
import io.dbload.job.connector.lake.Upkeep;
import io.dbload.job.spi.Source;
import io.dbload.job.storage.FileSystems;
import io.dbload.job.storage.StoragePath;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.hadoop.conf.Configuration;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.ParquetReader;
import org.apache.parquet.hadoop.example.ExampleParquetWriter;
import org.apache.parquet.hadoop.example.GroupReadSupport;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.apache.parquet.hadoop.metadata.FileMetaData;
import org.apache.parquet.hadoop.util.HadoopInputFile;
import org.apache.parquet.hadoop.util.HadoopOutputFile;

/** Merges the small files that batches have left in a folder. The records are copied as Parquet stores them, so no value can change. */
final class SmallFiles {
    private final StoragePath root;
    private final Configuration hadoop;
    private final CompressionCodecName codec;
    private final List<FolderManifest.Part> replaced = new ArrayList<>();
    private final List<FolderManifest.Part> merged = new ArrayList<>();

    SmallFiles(StoragePath root, ParquetSpec spec) {
        this.root = root;
        this.hadoop = FileSystems.configuration(root.options());
        String compression = requireNonNullElse(spec.compression(), ParquetSpec.Compression.ZSTD)
                .name();
        this.codec = compression.equals("NONE")
                ? CompressionCodecName.UNCOMPRESSED
                : CompressionCodecName.fromConf(compression);
    }

    /** Merges the files of each partition that has enough small ones. A change of columns keeps files apart. */
    void merge(List<FolderManifest.Part> files, String prefix) throws IOException {
        Map<String, List<FolderManifest.Part>> byFolder = files.stream()
                .filter(file -> file.bytes() < Upkeep.SMALL_FILE_BYTES)
                .collect(Collectors.groupingBy(
                        file -> file.path().substring(0, file.path().lastIndexOf('/') + 1)));
        for (Map.Entry<String, List<FolderManifest.Part>> folder : byFolder.entrySet()) {
            if (folder.getValue().size() >= Upkeep.COMMITS) {
                Map<String, List<FolderManifest.Part>> bySchema = new LinkedHashMap<>();
                for (FolderManifest.Part file : folder.getValue()) {
                    bySchema.computeIfAbsent(footer(file).getSchema().toString(), first -> new ArrayList<>())
                            .add(file);
                }
                for (List<FolderManifest.Part> alike : bySchema.values()) {
                    if (alike.size() > 1) {
                        merged.add(write(
                                alike, folder.getKey() + prefix + Source.Listed.MERGED + merged.size() + ".parquet"));
                        replaced.addAll(alike);
                    }
                }
            }
        }
    }

    List<FolderManifest.Part> replaced() {
        return replaced;
    }

    List<FolderManifest.Part> merged() {
        return merged;
    }

    private FolderManifest.Part write(List<FolderManifest.Part> files, String path) throws IOException {
        FileMetaData first = footer(files.get(0));
        Map<String, String> metadata = new HashMap<>(first.getKeyValueMetaData());
        metadata.remove("writer.model.name"); // The writer sets its own.
        long rows = 0;
        try (var out = ExampleParquetWriter.builder(
                        HadoopOutputFile.fromPath(root.child(path).path(), hadoop))
                .withConf(hadoop)
                .withType(first.getSchema())
                .withExtraMetaData(metadata)
                .withCompressionCodec(codec)
                .build()) {
            for (FolderManifest.Part file : files) {
                try (ParquetReader<Group> in = ParquetReader.builder(
                                new GroupReadSupport(), root.child(file.path()).path())
                        .withConf(hadoop)
                        .build()) {
                    for (Group record = in.read(); record != null; record = in.read(), rows++) {
                        out.write(record);
                    }
                }
            }
        }
        return new FolderManifest.Part(
                path, root.child(path).status().orElseThrow().getLen(), rows);
    }

    private FileMetaData footer(FolderManifest.Part file) throws IOException {
        try (ParquetFileReader reader = ParquetFileReader.open(
                HadoopInputFile.fromPath(root.child(file.path()).path(), hadoop))) {
            return reader.getFileMetaData();
        }
    }
}
