package oracle;

import static oracle.Main.shape;
import static oracle.Run.row;
import static oracle.Run.shown;

import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.common.state.*;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.util.Collector;

/** Rolling aggregates, state and timers. */
final class ProcessShapes {
  static void define() {
    shape("rolling-sum", run -> shown(run.keyed().sum("amount")));
    shape("rolling-min", run -> shown(run.keyed().min("value")));
    shape("rolling-max", run -> shown(run.keyed().max("value")));
    shape("rolling-min-by", run -> shown(run.keyed().minBy("value")));
    shape("rolling-max-by-last", run -> shown(run.keyed().maxBy("value", false)));
    shape("rolling-reduce", run -> shown(run.keyed().reduce(WindowShapes::fold)));
    shape("composite-key", run -> run.events()
        .keyBy(event -> Tuple2.of(event.key, event.left), Types.<Tuple2<String, Boolean>>TUPLE(Types.STRING, Types.BOOLEAN))
        .sum("value").map(event -> row(event.key + event.left, event.id, event.value)));
    shape("batch-sum", run -> run.batch().keyed().sum("value").map(event -> row(event.key, event.value)));
    shape("timers-sort", run -> run.keyed().process(new Sort()));
    shape("timers-timeout", run -> run.keyed().process(new Timeout()));
    shape("timers-chained", run -> WindowShapes.withLate(run.keyed().process(new Chained())));
    shape("state-kinds", run -> run.keyed().process(new Kinds()));
  }

  abstract static class Keyed extends KeyedProcessFunction<String, Event, String> {
    ValueState<Long> value(String name) {
      return getRuntimeContext().getState(new ValueStateDescriptor<>(name, Types.LONG));
    }
  }

  /** Holds each record until its time. A late one sets a timer in the past. */
  static final class Sort extends Keyed {
    MapState<Long, List<Integer>> waiting() {
      return getRuntimeContext().getMapState(new MapStateDescriptor<>("waiting", Types.LONG, Types.LIST(Types.INT)));
    }

    @Override
    public void processElement(Event event, Context context, Collector<String> out) throws Exception {
      List<Integer> ids = waiting().contains(event.time) ? waiting().get(event.time) : new ArrayList<>();
      ids.add(event.id);
      waiting().put(event.time, ids);
      context.timerService().registerEventTimeTimer(event.time);
    }

    @Override
    public void onTimer(long time, OnTimerContext context, Collector<String> out) throws Exception {
      out.collect(row(context.getCurrentKey(), waiting().get(time)));
      waiting().remove(time);
    }
  }

  /** Each record moves its key's one timer. */
  static final class Timeout extends Keyed {
    @Override
    public void processElement(Event event, Context context, Collector<String> out) throws Exception {
      if (value("due").value() != null) context.timerService().deleteEventTimeTimer(value("due").value());
      value("due").update(event.time + 15);
      context.timerService().registerEventTimeTimer(event.time + 15);
      out.collect(row(event.key, event.id, Run.finite(context.timerService().currentWatermark())));
    }

    @Override
    public void onTimer(long time, OnTimerContext context, Collector<String> out) throws Exception {
      out.collect(row(context.getCurrentKey(), value("due").value()));
      value("due").clear();
    }
  }

  /** Timers that set timers, and a side output. */
  static final class Chained extends Keyed {
    @Override
    public void processElement(Event event, Context context, Collector<String> out) throws Exception {
      if (event.time <= context.timerService().currentWatermark()) {
        context.output(WindowShapes.LATE, event);
      } else if (value("left").value() == null) {
        value("left").update((long) event.value);
        context.timerService().registerEventTimeTimer(event.time);
      }
    }

    @Override
    public void onTimer(long time, OnTimerContext context, Collector<String> out) throws Exception {
      long left = value("left").value();
      out.collect(row(context.getCurrentKey(), left));
      if (left < 3) {
        value("left").clear();
      } else {
        value("left").update(left - 3);
        context.timerService().registerEventTimeTimer(time + 10);
      }
    }
  }

  static final class Kinds extends Keyed {
    @Override
    public void processElement(Event event, Context context, Collector<String> out) throws Exception {
      ListState<Integer> list = getRuntimeContext().getListState(new ListStateDescriptor<>("list", Types.INT));
      ReducingState<Integer> reduced = getRuntimeContext().getReducingState(
          new ReducingStateDescriptor<>("reduced", (a, b) -> (a * 3 + b) % 1000, Types.INT));
      AggregatingState<Event, Long> total = getRuntimeContext().getAggregatingState(
          new AggregatingStateDescriptor<>("total", new WindowShapes.Total(), long[].class));
      if (event.value == 0) {
        list.clear();
        reduced.clear();
        total.clear();
      } else if (event.value == 1) {
        list.update(List.of(event.id, -event.id));
      } else {
        list.add(event.id);
        reduced.add(event.value);
        total.add(event);
      }
      List<Integer> ids = new ArrayList<>();
      list.get().forEach(ids::add);
      out.collect(row(event.key, ids, reduced.get(), total.get()));
    }
  }
}
