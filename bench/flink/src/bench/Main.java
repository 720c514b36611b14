package bench;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.runtime.minicluster.MiniCluster;
import org.apache.flink.runtime.minicluster.MiniClusterConfiguration;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectMapper;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;

/** Runs one job for each line of standard input, all on one cluster, and answers with what the job used. */
public final class Main {
  /** With no statements, the job is the sensor workload. `inputs` are paths by the names of their tables. */
  public record Request(
      List<String> statements, Map<String, String> inputs, String output, String state, Map<String, String> settings) {}

  public record Answer(double cpuSeconds, double jitSeconds, double wallSeconds, double peakMb, long checkpoints) {}

  private static final Map<String, String> CLUSTER = Map.of(
      "rest.address", "127.0.0.1",
      "rest.bind-address", "127.0.0.1",
      "rest.bind-port", "0",
      "jobmanager.bind-host", "127.0.0.1",
      "taskmanager.bind-host", "127.0.0.1",
      // RocksDB's caches and write buffers. A local cluster would have only 128 MB.
      "taskmanager.memory.managed.size", "1g");

  public static void main(String[] arguments) throws Exception {
    var json = new ObjectMapper();
    var lines = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    var settings = new MiniClusterConfiguration.Builder().setConfiguration(Configuration.fromMap(CLUSTER));
    int status = 0;
    try (var cluster = new MiniCluster(settings.setNumSlotsPerTaskManager(1).build())) {
      cluster.start();
      for (String line; (line = lines.readLine()) != null; ) {
        System.out.println(json.writeValueAsString(run(cluster, json.readValue(line, Request.class))));
      }
    } catch (Exception failure) {
      failure.printStackTrace();
      status = 1;
    }
    System.exit(status);
  }

  private static Answer run(MiniCluster cluster, Request request) throws Exception {
    var settings = Configuration.fromMap(request.settings());
    settings.setString("execution.checkpointing.dir", Path.of(request.state()).toUri().toString());
    var streams = new StreamExecutionEnvironment(settings);
    if (request.statements().isEmpty()) SensorJob.define(streams, request);
    else SqlJob.define(streams, settings, request);
    var job = streams.getStreamGraph().getJobGraph();

    Usage.resetPeak();
    var before = Usage.now();
    cluster.executeJobBlocking(job);
    var after = Usage.now();

    var checkpoints = cluster.getArchivedExecutionGraph(job.getJobID()).get().getCheckpointStatsSnapshot();
    double jitSeconds = after.jitSeconds() - before.jitSeconds();
    return new Answer(
        after.cpuSeconds() - before.cpuSeconds() - jitSeconds,
        jitSeconds,
        after.wallSeconds() - before.wallSeconds(),
        Usage.peakMb(),
        checkpoints.getCounts().getNumberOfCompletedCheckpoints());
  }
}
