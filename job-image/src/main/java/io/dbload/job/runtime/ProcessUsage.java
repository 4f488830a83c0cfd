package io.dbload.job.runtime;

import io.dbload.api.status.Usage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;

/** What this process has used. */
final class ProcessUsage {
    private ProcessUsage() {}

    static Usage with(long executorCpuMillis) {
        long own = ProcessHandle.current()
                .info()
                .totalCpuDuration()
                .orElse(Duration.ZERO)
                .toMillis();
        return new Usage(own + executorCpuMillis, peakMemory());
    }

    /** Where there is no /proc, the heap stands for the whole. */
    private static long peakMemory() {
        try (Stream<String> lines = Files.lines(Path.of("/proc/self/status"))) {
            return lines.filter(line -> line.startsWith("VmHWM:"))
                    .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")) << 10)
                    .sum();
        } catch (IOException e) {
            return Runtime.getRuntime().totalMemory();
        }
    }
}
