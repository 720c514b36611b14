import { job, outputTag, tumbling } from 'headwater';

interface Reading {
  id: string;
  timestamp: number;
  temperature: number;
}

const late = outputTag<Reading>('late');

/** Each sensor's hottest reading of each minute, and the readings that came too late to count. */
export default job('sensor-peaks', (env) => {
  const peaks = env
    .source<Reading>('readings')
    .eventTime('timestamp', { outOfOrder: '5s', idleAfter: '1m' })
    .keyBy('id')
    .window(tumbling('1m'))
    .sideOutputLateData(late)
    .maxBy('temperature');

  peaks.sink('peaks');
  peaks.getSideOutput(late).sink('late');
});
