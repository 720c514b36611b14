import { job } from 'headwater';

interface Reading {
  id: string;
  timestamp: number;
  temperature: number;
}

/** A first tour of the transforms, on temperature readings. Try it with `-- --limit 35`. */
export default job('sensors', (env) => {
  const limit = env.args.number('limit', 30);
  const readings = env.source<Reading>('readings');
  const bySensor = readings.keyBy('id');

  // The first reading with its temperature raised, the hottest reading whole, and the latest with the highest so far.
  bySensor.max('temperature').sink('max');
  bySensor.maxBy('temperature').sink('max-by');
  bySensor
    .reduce((a, b) => ({ id: b.id, timestamp: b.timestamp, temperature: Math.max(a.temperature, b.temperature) }))
    .sink('latest-max');

  const byHeat = readings.split(({ temperature }) => (temperature > limit ? 'high' : 'low'));
  const [high, low] = [byHeat.select('high'), byHeat.select('low')];
  high.union(low).sink('all');
  high
    .map(({ id, temperature }) => ({ id, degreesOver: Math.round(temperature - limit) }))
    .connect(low)
    .map({
      map1: ({ id, degreesOver }) => `${id} is ${degreesOver} degrees too hot`,
      map2: ({ id }) => `${id} is fine`,
    })
    .sink('status');
});
