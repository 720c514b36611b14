package oracle;

import static oracle.Main.shape;
import static oracle.Run.row;
import static oracle.Run.shown;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.common.functions.AggregateFunction;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.datastream.WindowedStream;
import org.apache.flink.streaming.api.functions.windowing.ProcessWindowFunction;
import org.apache.flink.streaming.api.windowing.assigners.*;
import org.apache.flink.streaming.api.windowing.evictors.*;
import org.apache.flink.streaming.api.windowing.triggers.*;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import org.apache.flink.streaming.api.windowing.windows.Window;
import org.apache.flink.util.Collector;
import org.apache.flink.util.OutputTag;

/** Each shape has a twin of the same name in test/datastream/shapes. */
final class WindowShapes {
  static final OutputTag<Event> LATE = new OutputTag<>("late", TypeInformation.of(Event.class));

  static Duration ms(long count) {
    return Duration.ofMillis(count);
  }

  static WindowedStream<Event, String, TimeWindow> tumbling(Run run) {
    return run.keyed().window(TumblingEventTimeWindows.of(ms(100)));
  }

  static WindowedStream<Event, String, TimeWindow> sliding(Run run, long size, long slide) {
    return run.keyed().window(SlidingEventTimeWindows.of(ms(size), ms(slide)));
  }

  static WindowedStream<Event, String, TimeWindow> sessions(Run run) {
    return run.keyed().window(EventTimeSessionWindows.withGap(ms(30)));
  }

  static <W extends Window> SingleOutputStreamOperator<String> ids(WindowedStream<Event, String, W> windows) {
    return windows.process(new Ids<W>(false));
  }

  /** The order of a merged session's records is not defined. */
  static SingleOutputStreamOperator<String> sortedIds(WindowedStream<Event, String, TimeWindow> windows) {
    return windows.process(new Ids<TimeWindow>(true));
  }

  static <T> SingleOutputStreamOperator<T> withLate(SingleOutputStreamOperator<T> results) {
    Run.record(shown(results.getSideOutput(LATE), "late "), false);
    return results;
  }

  /** Neither associative nor commutative, so it shows any change of order. */
  static Event fold(Event a, Event b) {
    return b.withValue((a.value * 3 + b.value) % 1000);
  }

  static DataStream<String> totals(WindowedStream<Event, String, TimeWindow> windows) {
    return windows.aggregate(new Total(), new WithWindow());
  }

  static void define() {
    shape("tumbling-sum", run -> shown(tumbling(run).sum("value")));
    shape("tumbling-min", run -> shown(tumbling(run).min("value")));
    shape("tumbling-max", run -> shown(tumbling(run).max("value")));
    shape("tumbling-min-by", run -> shown(tumbling(run).minBy("value")));
    shape("tumbling-max-by", run -> shown(tumbling(run).maxBy("value")));
    shape("tumbling-max-by-last", run -> shown(tumbling(run).maxBy("value", false)));
    shape("tumbling-reduce", run -> shown(tumbling(run).reduce(WindowShapes::fold)));
    shape("tumbling-aggregate", run -> totals(tumbling(run)));
    shape("tumbling-offset", run -> ids(run.keyed().window(TumblingEventTimeWindows.of(ms(70), ms(-25)))));
    shape("tumbling-late-output", run -> withLate(ids(tumbling(run).sideOutputLateData(LATE))));
    shape("tumbling-lateness", run -> withLate(ids(tumbling(run).allowedLateness(ms(40)).sideOutputLateData(LATE))));
    shape("tumbling-lateness-sum", run -> shown(tumbling(run).allowedLateness(ms(60)).sum("value")));
    shape("tumbling-window-state", run -> tumbling(run).allowedLateness(ms(80)).process(new Firings()));
    shape("ascending-watermarks", run -> withLate(ids(Run.timed(run.untimed(), 0, 1).keyBy(event -> event.key)
        .window(TumblingEventTimeWindows.of(ms(50))).sideOutputLateData(LATE))));
    shape("punctuated-watermarks", run -> withLate(ids(Run.timed(run.untimed(), 0, 7).keyBy(event -> event.key)
        .window(TumblingEventTimeWindows.of(ms(50))).sideOutputLateData(LATE))));

    shape("sliding-process", run -> withLate(ids(sliding(run, 100, 50).sideOutputLateData(LATE))));
    shape("sliding-sum", run -> shown(withLate(sliding(run, 90, 30).sideOutputLateData(LATE).sum("value"))));
    shape("sliding-sum-fractions", run -> shown(sliding(run, 120, 30).allowedLateness(ms(25)).sum("amount")));
    shape("sliding-max", run -> shown(sliding(run.onRocksDb(), 150, 50).max("value")));
    shape("sliding-max-by", run -> shown(sliding(run, 200, 40).maxBy("value")));
    shape("sliding-min-by-last", run -> shown(sliding(run, 200, 40).minBy("value", false)));
    shape("sliding-reduce", run -> shown(sliding(run, 100, 25).reduce(WindowShapes::fold)));
    shape("sliding-uneven-offset", run -> totals(run.keyed().window(SlidingEventTimeWindows.of(ms(100), ms(35), ms(10)))));
    shape("sliding-lateness", run -> totals(sliding(run, 60, 20).allowedLateness(ms(45))));
    shape("sliding-with-gaps", run -> withLate(ids(sliding(run, 30, 70).sideOutputLateData(LATE))));

    shape("session-process", run -> withLate(sortedIds(sessions(run).sideOutputLateData(LATE))));
    shape("session-aggregate", run -> totals(sessions(run)));
    shape("session-lateness", run -> withLate(sortedIds(sessions(run).allowedLateness(ms(70)).sideOutputLateData(LATE))));
    shape("session-dynamic-gap", run ->
        sortedIds(run.keyed().window(EventTimeSessionWindows.<Event>withDynamicGap(event -> 5L + event.value * 10))));
    shape("session-count-trigger", run -> sortedIds(sessions(run).trigger(CountTrigger.of(3))));
    shape("session-purging", run ->
        totals(sessions(run).allowedLateness(ms(70)).trigger(PurgingTrigger.of(EventTimeTrigger.create()))));
    shape("session-early-firing", run -> sortedIds(sessions(run).trigger(ContinuousEventTimeTrigger.of(ms(25)))));

    shape("count-tumbling", run -> shown(run.keyed().countWindow(4).sum("value")));
    shape("count-sliding", run -> ids(run.keyed().countWindow(5, 2)));
    shape("count-sliding-reduce", run -> shown(run.keyed().countWindow(3, 2).reduce(WindowShapes::fold)));
    shape("count-all", run -> shown(run.events().countWindowAll(7).maxBy("value")));
    shape("window-all", run -> shown(run.events().windowAll(TumblingEventTimeWindows.of(ms(100))).reduce(WindowShapes::fold)));
    shape("window-all-sliding", run -> shown(run.events().windowAll(SlidingEventTimeWindows.of(ms(90), ms(30))).minBy("value")));

    shape("trigger-count", run -> ids(tumbling(run).trigger(CountTrigger.of(2))));
    shape("trigger-early-firing", run -> ids(tumbling(run).trigger(ContinuousEventTimeTrigger.of(ms(30)))));
    shape("trigger-early-and-late", run ->
        totals(tumbling(run).allowedLateness(ms(50)).trigger(PurgingTrigger.of(ContinuousEventTimeTrigger.of(ms(25))))));
    shape("trigger-purging", run ->
        ids(tumbling(run).allowedLateness(ms(60)).trigger(PurgingTrigger.of(EventTimeTrigger.create()))));
    shape("trigger-delta", run -> ids(run.keyed().window(GlobalWindows.create()).trigger(PurgingTrigger.of(DeltaTrigger.of(
        4, (Event last, Event next) -> Math.abs(next.value - last.value),
        TypeInformation.of(Event.class).createSerializer(new org.apache.flink.api.common.serialization.SerializerConfigImpl()))))));
    shape("trigger-custom", run -> ids(tumbling(run).trigger(new ByValue())));

    shape("evictor-count", run -> ids(tumbling(run).evictor(CountEvictor.of(2))));
    shape("evictor-count-after", run -> ids(tumbling(run).trigger(CountTrigger.of(2)).evictor(CountEvictor.of(1, true))));
    shape("evictor-time", run ->
        ids(run.keyed().window(GlobalWindows.create()).trigger(CountTrigger.of(3)).evictor(TimeEvictor.of(ms(60)))));
    shape("evictor-delta", run -> shown(sliding(run, 200, 100)
        .evictor(DeltaEvictor.of(3, (Event event, Event last) -> Math.abs(last.value - event.value))).sum("value")));

    shape("two-windows", run -> totals(tumbling(run).sum("value").keyBy(event -> event.value % 2 == 0 ? "even" : "odd")
        .window(SlidingEventTimeWindows.of(ms(400), ms(200)))));
    shape("batch-window", run -> totals(tumbling(run.batch())));
  }

  static final class Ids<W extends Window> extends ProcessWindowFunction<Event, String, String, W> {
    private final boolean sorted;

    Ids(boolean sorted) {
      this.sorted = sorted;
    }

    @Override
    public void open(OpenContext context) {
      Run.watch(getRuntimeContext());
    }

    @Override
    public void process(String key, Context context, Iterable<Event> events, Collector<String> out) {
      List<Integer> ids = idsOf(events);
      if (sorted) ids.sort(null);
      out.collect(context.window() instanceof TimeWindow window
          ? row(key, window.getStart(), window.getEnd(), ids)
          : row(key, null, null, ids));
    }
  }

  static List<Integer> idsOf(Iterable<Event> events) {
    List<Integer> ids = new ArrayList<>();
    for (Event event : events) ids.add(event.id);
    return ids;
  }

  /** The count times 1,000, plus the sum. */
  static final class Total implements AggregateFunction<Event, long[], Long> {
    public long[] createAccumulator() {
      return new long[2];
    }

    public long[] add(Event event, long[] total) {
      return new long[] {total[0] + 1, total[1] + event.value};
    }

    public Long getResult(long[] total) {
      return total[0] * 1000 + total[1];
    }

    public long[] merge(long[] a, long[] b) {
      return new long[] {a[0] + b[0], a[1] + b[1]};
    }
  }

  static final class WithWindow extends ProcessWindowFunction<Long, String, String, TimeWindow> {
    @Override
    public void process(String key, Context context, Iterable<Long> totals, Collector<String> out) {
      out.collect(row(key, context.window().getStart(), context.window().getEnd(), totals.iterator().next()));
    }
  }

  /** Counts the firings of the window, and of the key. */
  static final class Firings extends ProcessWindowFunction<Event, String, String, TimeWindow> {
    @Override
    public void process(String key, Context context, Iterable<Event> events, Collector<String> out) throws Exception {
      ValueStateDescriptor<Integer> ofWindow = new ValueStateDescriptor<>("of-window", Types.INT);
      ValueStateDescriptor<Integer> ofKey = new ValueStateDescriptor<>("of-key", Types.INT);
      out.collect(row(key, increment(context.windowState().getState(ofWindow)), increment(context.globalState().getState(ofKey))));
    }
  }

  static int increment(ValueState<Integer> state) throws java.io.IOException {
    state.update(state.value() == null ? 1 : state.value() + 1);
    return state.value();
  }

  /** Gives every kind of result, from records and from timers. */
  static final class ByValue extends Trigger<Event, TimeWindow> {
    @Override
    public TriggerResult onElement(Event event, long timestamp, TimeWindow window, TriggerContext context) {
      context.registerEventTimeTimer(window.getStart() + 50);
      context.registerEventTimeTimer(window.maxTimestamp());
      if (event.value == 0) return TriggerResult.PURGE;
      if (event.value == 9) return TriggerResult.FIRE_AND_PURGE;
      return event.value == 8 ? TriggerResult.FIRE : TriggerResult.CONTINUE;
    }

    @Override
    public TriggerResult onEventTime(long time, TimeWindow window, TriggerContext context) {
      return time == window.maxTimestamp() ? TriggerResult.FIRE : TriggerResult.FIRE_AND_PURGE;
    }

    @Override
    public TriggerResult onProcessingTime(long time, TimeWindow window, TriggerContext context) {
      return TriggerResult.CONTINUE;
    }

    @Override
    public void clear(TimeWindow window, TriggerContext context) {}
  }
}
