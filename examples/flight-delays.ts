import { job, parseTimestamp, tumbling } from 'headwater';
import { file } from 'headwater/files';

interface Flight {
  date: string;
  /** In minutes. */
  delay: number;
  origin: string;
  destination: string;
}

/** Each airport's worst delay of each day, in 20,000 US flights from the Bureau of Transportation Statistics. */
export default job('flight-delays', (env) => {
  env
    .source('flights', file<Flight>('node_modules/vega-datasets/data/flights-20k.json'))
    .eventTime('date')
    .keyBy('origin')
    .window(tumbling('1d'))
    .maxBy('delay')
    .map(({ date, origin, destination, delay }) => ({
      day: new Date(parseTimestamp(date)).toISOString().slice(0, 10),
      airport: origin,
      worstDelay: delay,
      to: destination,
    }))
    .sink('delays');
});
