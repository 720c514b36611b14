import { job, tumbling } from 'headwater';
import { kafka } from 'headwater/kafka';
import { kinesis } from 'headwater/kinesis';
import { postgres } from 'headwater/postgres';

const add = (a, b) => ({ ...a, orders: a.orders + b.orders, cents: a.cents + b.cents, ids: a.ids + b.ids });
const row = (total, { key, window }) => ({ ...total, owner: key, start: window.start });

/** Totals by account, and those again by region. The tables have no key, so a doubled row would stay doubled. */
export default job('chaos', (env) => {
  const { args } = env;
  const read = (name, source) => env.source(name, source).eventTime('at', { outOfOrder: '3s' });
  const write = (table) => postgres({ url: args.string('postgres'), table });

  let orders = read('kinesis', kinesis({ stream: args.string('stream') }));
  if (args.has('topic')) {
    orders = orders.union(read('kafka', kafka({ brokers: args.string('brokers'), topic: args.string('topic') })));
  }
  const accounts = orders
    .map(({ id, account, cents }) => ({ owner: account, orders: 1, cents, ids: id }))
    .keyBy('owner')
    .window(tumbling('10s'))
    .reduce(add, row);
  accounts.sink('accounts', write('accounts'));
  accounts
    .keyBy(({ owner }) => owner % 7)
    .window(tumbling('20s'))
    .reduce(add, row)
    .sink('regions', write('regions'));
});
