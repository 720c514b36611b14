import { job, tumbling } from 'headwater';

/** A GeoJSON feature from the US Geological Survey's feed. */
interface Quake {
  properties: { time: number; net: string; mag: number };
}

/** Each seismic network's busiest hour of each day. Quakes are reported days late, and in no order. */
export default job('earthquakes', (env) => {
  env
    .source<Quake>('quakes')
    .eventTime('properties.time', { outOfOrder: env.args.duration('out-of-order', '7d') })
    .map(({ properties }) => ({ network: properties.net, quakes: 1, strongest: properties.mag }))
    .keyBy('network')
    .window(tumbling('1h'))
    .reduce(
      (a, b) => ({ network: a.network, quakes: a.quakes + b.quakes, strongest: Math.max(a.strongest, b.strongest) }),
      ({ network, quakes, strongest }, { window }) => ({
        network,
        hour: new Date(window.start).toISOString(),
        quakes,
        strongest,
      }),
    )
    .keyBy('network')
    .window(tumbling('1d'))
    .maxBy('quakes')
    .sink('busiest-hours');
});
