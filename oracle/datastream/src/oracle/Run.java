package oracle;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import org.apache.flink.api.common.RuntimeExecutionMode;
import org.apache.flink.api.common.eventtime.WatermarkGenerator;
import org.apache.flink.api.common.eventtime.WatermarkOutput;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.RuntimeContext;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.metrics.Counter;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.KeyedStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;

/** One job on one input: its sources, and the rows that it emits. */
final class Run {
  static final long BOUND_MS = 20;

  // The job runs in this JVM, one at a time, so its tasks share these.
  private static final List<String> rows = Collections.synchronizedList(new ArrayList<>());
  private static volatile Counter consumed;
  private static volatile long passedWatermark;
  private static volatile int released;
  private static volatile long leftWatermark;
  private static volatile long rightWatermark;

  private final StreamExecutionEnvironment env = StreamExecutionEnvironment.createLocalEnvironment(1, onLoopback());
  private final List<Event> input;
  private DataStream<Event> lockStep;

  Run(List<Event> input) {
    this.input = input;
    env.setBufferTimeout(0);
    rows.clear();
    consumed = null;
    released = 0;
    passedWatermark = leftWatermark = rightWatermark = Long.MIN_VALUE;
  }

  private static Configuration onLoopback() {
    String host = "127.0.0.1";
    return Configuration.fromMap(Map.of("jobmanager.bind-host", host, "taskmanager.bind-host", host, "rest.bind-address", host));
  }

  Run batch() {
    env.setRuntimeMode(RuntimeExecutionMode.BATCH);
    env.setBufferTimeout(-1);
    return this;
  }

  /** The heap backend lets overlapping windows share one record, which {@code max} then changes for all of them. */
  Run onRocksDb() {
    env.configure(Configuration.fromMap(Map.of("state.backend.type", "rocksdb")));
    return this;
  }

  DataStream<Event> untimed() {
    return env.fromData(input);
  }

  DataStream<Event> events() {
    return timed(untimed(), BOUND_MS, 1);
  }

  KeyedStream<Event, String> keyed() {
    return events().keyBy(event -> event.key);
  }

  /**
   * One of two inputs, each with its own watermarks. Flink reads two inputs in no fixed order, so each record is held
   * until the operator, which must call {@link #watch}, has taken the one before and its watermark.
   */
  DataStream<Event> side(boolean left) {
    if (lockStep == null) lockStep = untimed().map(Run::release);
    return timed(lockStep.filter(event -> event.left == left), BOUND_MS, 1);
  }

  KeyedStream<Event, String> keyedSide(boolean left) {
    return side(left).keyBy(event -> event.key);
  }

  static void watch(RuntimeContext context) {
    consumed = context.getMetricGroup().getIOMetricGroup().getNumRecordsInCounter();
  }

  private static Event release(Event event) {
    long deadline = System.currentTimeMillis() + 60_000;
    while (consumed == null || consumed.getCount() < released || passedWatermark < Math.min(leftWatermark, rightWatermark)) {
      if (System.currentTimeMillis() > deadline) throw new IllegalStateException("Stuck before record " + event.id);
      LockSupport.parkNanos(1_000_000);
    }
    released++;
    if (event.left) leftWatermark = Math.max(leftWatermark, event.time - BOUND_MS - 1);
    else rightWatermark = Math.max(rightWatermark, event.time - BOUND_MS - 1);
    return event;
  }

  /** A watermark follows each record whose id is a multiple of {@code every}. */
  static DataStream<Event> timed(DataStream<Event> events, long boundMs, int every) {
    WatermarkStrategy<Event> strategy = context -> new WatermarkGenerator<Event>() {
      @Override
      public void onEvent(Event event, long timestamp, WatermarkOutput output) {
        if (event.id % every == 0) {
          output.emitWatermark(new org.apache.flink.api.common.eventtime.Watermark(timestamp - boundMs - 1));
        }
      }

      @Override
      public void onPeriodicEmit(WatermarkOutput output) {}
    };
    return events.assignTimestampsAndWatermarks(strategy.withTimestampAssigner((event, previous) -> event.time));
  }

  /** A result: its key, then numbers and lists of them, as the inside of a JSON array. */
  static String row(String key, Object... fields) {
    return "\"" + key + "\"," + Arrays.toString(fields).replace(" ", "");
  }

  static DataStream<String> shown(DataStream<Event> events, String prefix) {
    return events.map(event -> row(prefix + event.key, event.id, event.time, event.value, event.amount));
  }

  static DataStream<String> shown(DataStream<Event> events) {
    return shown(events, "");
  }

  /** Records a stream's rows, each with its timestamp and the watermark that came before it. */
  static void record(DataStream<String> results, boolean isMain) {
    results.transform("record", Types.STRING, new Recorder(isMain));
  }

  List<String> execute() throws Exception {
    env.execute();
    return new ArrayList<>(rows);
  }

  private static final class Recorder extends AbstractStreamOperator<String>
      implements OneInputStreamOperator<String, String> {
    private final boolean isMain;
    private long watermark = Long.MIN_VALUE;

    Recorder(boolean isMain) {
      this.isMain = isMain;
    }

    @Override
    public void processElement(StreamRecord<String> record) {
      String timestamp = record.hasTimestamp() ? finite(record.getTimestamp()) : "null";
      rows.add("[" + record.getValue() + "," + timestamp + "," + finite(watermark) + "]");
    }

    @Override
    public void processWatermark(Watermark mark) {
      // Two inputs end in no fixed order, so the watermark between their ends is left out.
      watermark = Math.min(mark.getTimestamp(), released > 0 ? Math.min(leftWatermark, rightWatermark) : Long.MAX_VALUE);
      if (isMain) passedWatermark = watermark;
    }
  }

  static String finite(long time) {
    return time == Long.MIN_VALUE || time == Long.MAX_VALUE ? "null" : Long.toString(time);
  }
}
