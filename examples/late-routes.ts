// A stream becomes a table and a stream again: the routes whose flights have lost the most time so far.
//
//   headwater run examples/late-routes.ts --input flights=node_modules/vega-datasets/data/flights-2k.json -- --least 200
import { job } from 'headwater';
import { tableEnvironment } from 'headwater/sql';

interface Flight {
  origin: string;
  destination: string;
  delay: number;
}

export default job('late-routes', (env) => {
  const least = env.args.integer('least', 120);
  tableEnvironment(env)
    .fromDataStream(env.source<Flight>('flights'), { origin: 'STRING', destination: 'STRING', delay: 'INT' })
    .where(({ delay }) => delay.isGreater(0))
    .groupBy('origin', 'destination')
    .select(({ origin, destination, delay }) => ({ origin, destination, minutes: delay.sum() }))
    .where(({ minutes }) => minutes.isGreaterOrEqual(least))
    .toUpsertStream()
    .map(({ row }) => `${row.origin} to ${row.destination} has lost ${row.minutes?.toFixed()} minutes`)
    .sink('routes');
});
