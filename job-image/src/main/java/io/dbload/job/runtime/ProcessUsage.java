package io.dbload.job.runtime;

import io.dbload.api.status.Usage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;

/** Measures the CPU time and the peak memory that this process has used. */
final class ProcessUsage {
    private ProcessUsage() {}

    static Usage with(long executorCpuMillis) {
        long ownCpuMillis = ProcessHandle.current()
                .info()
                .totalCpuDuration()
                .orElse(Duration.ZERO)
                .toMillis();
        return new Usage(ownCpuMillis + executorCpuMillis, peakMemory());
    }

    /**
     * Returns the peak resident memory in bytes. On a system without /proc, it returns the size of the heap instead.
     */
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
