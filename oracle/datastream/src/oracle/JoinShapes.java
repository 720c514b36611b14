package oracle;

import static oracle.Main.shape;
import static oracle.Run.row;
import static oracle.Run.shown;
import static oracle.WindowShapes.idsOf;
import static oracle.WindowShapes.ms;

import java.util.List;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.functions.RichCoGroupFunction;
import org.apache.flink.api.common.functions.RichJoinFunction;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.datastream.CoGroupedStreams;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.JoinedStreams;
import org.apache.flink.streaming.api.datastream.KeyedStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.functions.co.KeyedBroadcastProcessFunction;
import org.apache.flink.streaming.api.functions.co.KeyedCoProcessFunction;
import org.apache.flink.streaming.api.functions.co.ProcessJoinFunction;
import org.apache.flink.streaming.api.windowing.assigners.*;
import org.apache.flink.util.Collector;
import org.apache.flink.util.OutputTag;

/** Shapes with two inputs. */
final class JoinShapes {
  static final OutputTag<Event> RIGHT_LATE = new OutputTag<>("right-late", TypeInformation.of(Event.class));
  static final MapStateDescriptor<Integer, Integer> RULES = new MapStateDescriptor<>("rules", Types.INT, Types.INT);

  static JoinedStreams<Event, Event>.Where<String>.EqualTo join(Run run) {
    return run.side(true).join(run.side(false)).where(event -> event.key).equalTo(event -> event.key);
  }

  static CoGroupedStreams<Event, Event>.Where<String>.EqualTo coGroup(DataStream<Event> left, DataStream<Event> right) {
    return left.coGroup(right).where(event -> event.key).equalTo(event -> event.key);
  }

  static KeyedStream.IntervalJoined<Event, Event, String> interval(Run run, long lower, long upper) {
    return run.keyedSide(true).intervalJoin(run.keyedSide(false)).between(ms(lower), ms(upper));
  }

  static void define() {
    shape("join-tumbling", run -> join(run).window(TumblingEventTimeWindows.of(ms(100))).apply(new Pair()));
    shape("join-sliding", run -> join(run).window(SlidingEventTimeWindows.of(ms(60), ms(30))).apply(new Pair()));
    shape("join-session", run -> join(run).window(EventTimeSessionWindows.withGap(ms(20))).apply(new Pair()));
    shape("join-lateness", run ->
        join(run).window(TumblingEventTimeWindows.of(ms(50))).allowedLateness(ms(60)).apply(new Pair()));
    shape("co-group-tumbling", run ->
        coGroup(run.side(true), run.side(false)).window(TumblingEventTimeWindows.of(ms(50))).apply(new Groups()));
    shape("co-group-session", run ->
        coGroup(run.side(true), run.side(false)).window(EventTimeSessionWindows.withGap(ms(30))).apply(new Groups()));
    shape("batch-co-group", run -> {
      DataStream<Event> events = run.batch().untimed();
      return coGroup(events.filter(event -> event.left), events.filter(event -> !event.left))
          .window(GlobalWindows.createWithEndOfStreamTrigger()).apply(new Groups());
    });
    shape("union-window", run -> WindowShapes.ids(run.side(true).union(run.side(false)).keyBy(event -> event.key)
        .window(TumblingEventTimeWindows.of(ms(50)))));
    shape("interval-join", run -> interval(run, -30, 40).process(new TimedPair()));
    shape("interval-join-exclusive", run ->
        interval(run, -20, 20).lowerBoundExclusive().upperBoundExclusive().process(new TimedPair()));
    shape("interval-join-ahead", run -> interval(run, 10, 80).process(new TimedPair()));
    shape("interval-join-behind", run -> {
      SingleOutputStreamOperator<String> pairs = interval(run, -80, -10)
          .sideOutputLeftLateData(WindowShapes.LATE).sideOutputRightLateData(RIGHT_LATE).process(new TimedPair());
      Run.record(shown(pairs.getSideOutput(RIGHT_LATE), "right late "), false);
      return WindowShapes.withLate(pairs);
    });
    shape("co-process", run -> run.keyedSide(true).connect(run.keyedSide(false)).process(new Match()));
    shape("broadcast-state", run -> run.keyedSide(true).connect(run.side(false).broadcast(RULES)).process(new Rules()));
  }

  static final class Pair extends RichJoinFunction<Event, Event, String> {
    @Override
    public void open(OpenContext context) {
      Run.watch(getRuntimeContext());
    }

    @Override
    public String join(Event left, Event right) {
      return row(left.key, left.id, right.id);
    }
  }

  static final class Groups extends RichCoGroupFunction<Event, Event, String> {
    @Override
    public void open(OpenContext context) {
      Run.watch(getRuntimeContext());
    }

    @Override
    public void coGroup(Iterable<Event> left, Iterable<Event> right, Collector<String> out) {
      String key = (left.iterator().hasNext() ? left : right).iterator().next().key;
      out.collect(row(key, sorted(left), sorted(right)));
    }

    private static List<Integer> sorted(Iterable<Event> events) {
      return idsOf(events).stream().sorted().toList();
    }
  }

  static final class TimedPair extends ProcessJoinFunction<Event, Event, String> {
    @Override
    public void open(OpenContext context) {
      Run.watch(getRuntimeContext());
    }

    @Override
    public void processElement(Event left, Event right, Context context, Collector<String> out) {
      out.collect(row(left.key, left.id, right.id, context.getLeftTimestamp(), context.getRightTimestamp()));
    }
  }

  /** A left record waits a while for a right one. */
  static final class Match extends KeyedCoProcessFunction<String, Event, Event, String> {
    private ValueState<Event> waiting;

    @Override
    public void open(OpenContext context) {
      Run.watch(getRuntimeContext());
      waiting = getRuntimeContext().getState(new ValueStateDescriptor<>("waiting", Event.class));
    }

    @Override
    public void processElement1(Event left, Context context, Collector<String> out) throws Exception {
      if (waiting.value() != null) return;
      waiting.update(left);
      context.timerService().registerEventTimeTimer(left.time + 10);
    }

    @Override
    public void processElement2(Event right, Context context, Collector<String> out) throws Exception {
      Event left = waiting.value();
      if (left == null) return;
      out.collect(row(left.key, left.id, right.id));
      context.timerService().deleteEventTimeTimer(left.time + 10);
      waiting.clear();
    }

    @Override
    public void onTimer(long time, OnTimerContext context, Collector<String> out) throws Exception {
      out.collect(row(context.getCurrentKey(), waiting.value().id, null));
      waiting.clear();
    }
  }

  static final class Rules extends KeyedBroadcastProcessFunction<String, Event, Event, String> {
    @Override
    public void open(OpenContext context) {
      Run.watch(getRuntimeContext());
    }

    @Override
    public void processElement(Event event, ReadOnlyContext context, Collector<String> out) throws Exception {
      out.collect(row(event.key, event.id, context.getBroadcastState(RULES).get(event.value % 3)));
    }

    @Override
    public void processBroadcastElement(Event rule, Context context, Collector<String> out) throws Exception {
      if (rule.value > 7) context.getBroadcastState(RULES).remove(rule.value % 3);
      else context.getBroadcastState(RULES).put(rule.value % 3, rule.id);
    }
  }
}
