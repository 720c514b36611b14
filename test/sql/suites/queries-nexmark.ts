import { auctionEvents, labels } from '../../../bench/nexmark/generator.js';
import { scripts } from '../../../bench/nexmark/queries.js';

const events = [...auctionEvents({ count: 600, perSecond: 5, padding: 6 })];

// Flink 2.2.1 does not retract the losers of q9's top-1 on two keys. So it gets the same order as one key.
const asOneKey = (sql) =>
  sql.replace(
    'b.price DESC, b.event_time)',
    'b.price * 1000 - TIMESTAMPDIFF(SECOND, a.event_time, b.event_time) DESC)',
  );

// q12 is in processing time, and has a test of its own.
export default [...scripts]
  .filter(([name]) => name !== 'q12')
  .map(([name, sql]) => ({
    name,
    sql: asOneKey(sql),
    ownSql: sql,
    tables: name === 'q13' ? { events, labels: labels(130) } : { events },
  }));
