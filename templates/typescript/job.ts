import { job, tumbling } from 'headwater';

export interface Reading {
  id: string;
  timestamp: number;
  temperature: number;
}

/** Each sensor's hottest reading of each minute. */
export default job('peaks', (env) => {
  env
    .source<Reading>('readings')
    .eventTime('timestamp', { outOfOrder: '5s', idleAfter: '1m' })
    .keyBy('id')
    .window(tumbling('1m'))
    .maxBy('temperature')
    .map(({ id, temperature }) => ({ id, peak: temperature }))
    .sink('peaks');
});
