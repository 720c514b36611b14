import { job, session } from 'headwater';

interface Click {
  user: string;
  page: string;
  time: number;
}

/** Each user's visits. A visit ends after half an hour without a click. */
export default job('sessions', (env) => {
  env
    .source<Click>('clicks')
    .eventTime('time', { outOfOrder: '1m' })
    .keyBy('user')
    .window(session('30m'))
    .apply((clicks, { key, window }) => ({
      user: key,
      start: new Date(window.start).toISOString(),
      pages: clicks.sort((a, b) => a.time - b.time).map(({ page }) => page),
    }))
    .sink('visits');
});
