// Only compiled, never run. The compiler fails on an @ts-expect-error above a line that compiles.
import {
  type AggregateFunction,
  broadcastState,
  type Collector,
  countEvictor,
  countTrigger,
  customSink,
  type DataStream,
  deltaTrigger,
  type KeyedStream,
  outputTag,
  type StreamEnvironment,
  session,
  tumbling,
  valueState,
} from 'headwater';

interface Reading {
  id: string;
  at: Date;
  temperature: number;
  ok: boolean;
  device: { serial: number; site?: { name: string } };
  range: [low: number, high: number];
  previous?: Reading;
}

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function streamOf<Expected>(): <T>(
  stream: DataStream<T>,
  ...proof: Same<T, Expected> extends true ? [] : [never]
) => void;
declare function keyOf<Expected>(): <T, K>(
  stream: KeyedStream<T, K>,
  ...proof: Same<K, Expected> extends true ? [] : [never]
) => void;

declare const env: StreamEnvironment;
declare const readings: DataStream<Reading>;
declare const pairs: DataStream<[string, number]>;
declare const mean: AggregateFunction<{ temperature: number }, [number, number], number>;
const keyed = readings.keyBy('id');
const windows = keyed.window(tumbling('1m'));
const count = valueState<number>('count');
const limits = broadcastState<string, number>('limits');
const rejected = outputTag<Reading>('rejected');

keyOf<string>()(keyed);
keyOf<number>()(readings.keyBy('device.serial'));
keyOf<string>()(readings.keyBy('previous.device.site.name'));
keyOf<number>()(readings.keyBy('range.1'));
keyOf<string>()(pairs.keyBy(0));
keyOf<boolean>()(readings.keyBy((reading) => reading.temperature > 0));
keyOf<[string, number]>()(readings.keyBy('id', (reading) => reading.device.serial));
keyOf<string>()(env.source<Record<string, string>>('rows').keyBy('anything'));
// @ts-expect-error: the check itself can fail
keyOf<number>()(keyed);

streamOf<Reading>()(windows.maxBy('temperature'));
streamOf<Reading>()(keyed.sum('range.0'));
streamOf<[string, number]>()(pairs.keyBy(0).sum(1));
streamOf<number>()(
  env
    .fromSequence(1, 3)
    .keyBy((n) => n % 2)
    .sum(),
);
streamOf<number>()(windows.trigger(countTrigger(2)).evictor(countEvictor(1)).aggregate(mean));
streamOf<string>()(windows.aggregate(mean, (value, { key }) => key.repeat(value)));
streamOf<string>()(
  windows.aggregate(mean, { process: (value, _, out: Collector<string>) => out.collect(value.toFixed()) }),
);
streamOf<Reading>()(windows.trigger(deltaTrigger(1, (a, b) => a.temperature - b.temperature)).reduce((a) => a));
streamOf<number>()(keyed.window(session((reading) => reading.temperature)).apply((all) => all.length));
streamOf<string>()(env.fromElements<string | null>('a').filter((value) => value !== null));
streamOf<string>()(
  readings.flatMap(function* (reading) {
    yield reading.id;
  }),
);
streamOf<string>()(readings.map({ open() {}, map: (reading) => reading.id }));
streamOf<number>()(readings.mapAsync(async (reading) => reading.temperature));
streamOf<number | undefined>()(keyed.map((_, { state }) => state(count).value()));
streamOf<Date>()(keyed.process((reading, _, out: Collector<Date>) => out.collect(reading.at)));
streamOf<Reading>()(readings.getSideOutput(rejected));
streamOf<Reading | [string, number]>()(readings.union(pairs));
streamOf<string | number>()(readings.connect(pairs).map({ map1: (reading) => reading.id, map2: (pair) => pair[1] }));
streamOf<string>()(
  readings
    .connect(pairs)
    .keyBy('id', 0)
    .map({ map1: (_, { key }) => key, map2: (_, { key }) => key }),
);
streamOf<string>()(keyed.connect(pairs.keyBy(0)).map({ map1: (_, { key }) => key, map2: (_, { key }) => key }));
streamOf<number>()(
  readings
    .join(pairs)
    .where('id')
    .equalTo(0)
    .window(tumbling(5))
    .apply((left, right) => left.temperature + right[1]),
);
streamOf<number>()(
  readings
    .coGroup(pairs)
    .where((reading) => reading.id)
    .equalTo((pair) => pair[0])
    .apply((left, right) => left.length + right.length),
);
streamOf<number>()(
  keyed
    .intervalJoin(pairs.keyBy(0))
    .between('-1s', '1s')
    .apply((_, right) => right[1]),
);
readings.eventTime('at', { watermark: (reading, time) => (reading.ok ? time : undefined) });
readings.sink(
  'out',
  customSink((records) => records.map(({ value }) => value.id)),
);
readings.sink(
  'out',
  customSink<{ id: string }>(() => {}),
);

// @ts-expect-error: no such field
readings.keyBy('idd');
// @ts-expect-error: no such nested field
readings.keyBy('device.id');
// @ts-expect-error: no such position
pairs.keyBy(2);
// @ts-expect-error: no key
readings.keyBy();
// @ts-expect-error: the sum of a string
keyed.sum('id');
// @ts-expect-error: the sum of a string, by position
pairs.keyBy(0).sum(0);
// @ts-expect-error: the sum of a string, in a window
windows.sum('device.site.name');
// @ts-expect-error: the sum of a whole object
keyed.sum();
// @ts-expect-error: objects have no order
keyed.maxBy('device');
// @ts-expect-error: a window without a key
readings.window(tumbling('1m'));
// @ts-expect-error: an aggregate without a key
readings.sum('temperature');
// @ts-expect-error: state without a key
readings.map((_, context) => context.state(count));
// @ts-expect-error: a window with no function
windows.sink('out');
// @ts-expect-error: not a timestamp
readings.eventTime('ok');
// @ts-expect-error: not a duration
tumbling('1 minute');
// @ts-expect-error: a string would come apart
readings.flatMap((reading) => reading.id);
// @ts-expect-error: a promise would pass for true
readings.filter(async () => true);
// @ts-expect-error: no such label
readings.split((reading) => (reading.ok ? 'good' : 'bad')).select('ugly');
// @ts-expect-error: the wrong type for the side output
readings.process((reading, context) => context.output(rejected, reading.id));
// @ts-expect-error: the wrong type for late data
windows.sideOutputLateData(outputTag<string>('late'));
// @ts-expect-error: the wrong type for the state
keyed.map((reading, { state }) => state(count).update(reading.id));
const textSink = customSink<string>(() => {});
// @ts-expect-error: the wrong type for the sink
readings.sink('out', textSink);
// @ts-expect-error: string keys never equal number keys
keyed.intervalJoin(pairs.keyBy(1));
// @ts-expect-error: string keys never equal number keys
keyed.connect(pairs.keyBy(1));
// @ts-expect-error: string keys never equal number keys
readings.join(pairs).where('id').equalTo(1);
keyed.connect(pairs.broadcast()).process({
  // @ts-expect-error: only the broadcast side may change broadcast state
  processElement: (reading, context) => context.broadcastState(limits).put(reading.id, 1),
  processBroadcastElement: ([id, limit], context) => context.broadcastState(limits).put(id, limit),
});
