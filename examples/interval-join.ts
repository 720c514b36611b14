import { job } from 'headwater';

interface Impression {
  id: string;
  campaign: string;
  time: number;
}

interface Click {
  impressionId: string;
  time: number;
}

/** Credits a click to its advert if it came within ten minutes of it. */
export default job('attribution', (env) => {
  const impressions = env.source<Impression>('impressions').eventTime('time', { outOfOrder: '10s' });
  const clicks = env.source<Click>('clicks').eventTime('time', { outOfOrder: '10s' });

  impressions
    .keyBy('id')
    .intervalJoin(clicks.keyBy('impressionId'))
    .between(0, '10m')
    .apply((impression, click) => ({ campaign: impression.campaign, afterMs: click.time - impression.time }))
    .sink('attributed');
});
