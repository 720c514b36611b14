package bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** What this process has used so far, by Linux's count. `cpuSeconds` covers every thread, the JIT compilers' too. */
record Usage(double cpuSeconds, double jitSeconds, double wallSeconds) {
  private static final Path SELF = Path.of("/proc/self");
  private static final double TICKS_PER_SECOND = 100;

  static Usage now() throws IOException {
    double jitSeconds = 0;
    try (var threads = Files.newDirectoryStream(SELF.resolve("task"))) {
      for (Path thread : threads) {
        try {
          String stat = Files.readString(thread.resolve("stat"));
          if (stat.contains(" CompilerThre")) jitSeconds += cpuSecondsOf(stat);
        } catch (IOException ended) {
          // Compiler threads never end, so it was not one.
        }
      }
    }
    return new Usage(cpuSecondsOf(Files.readString(SELF.resolve("stat"))), jitSeconds, System.nanoTime() / 1e9);
  }

  static void resetPeak() throws IOException {
    Files.writeString(SELF.resolve("clear_refs"), "5");
  }

  static double peakMb() throws IOException {
    var status = Files.readAllLines(SELF.resolve("status"));
    String peak = status.stream().filter(line -> line.startsWith("VmHWM:")).findFirst().orElseThrow();
    return Long.parseLong(peak.replaceAll("\\D", "")) / 1024.0;
  }

  /** User and system time are the 12th and 13th fields after the name. */
  private static double cpuSecondsOf(String stat) {
    String[] fields = stat.substring(stat.lastIndexOf(')') + 2).split(" ");
    return (Long.parseLong(fields[11]) + Long.parseLong(fields[12])) / TICKS_PER_SECOND;
  }
}
