// The database connectors take their values' type from the stream. Each @ts-expect-error is a mistake that must not compile.
import { job } from 'headwater';
import { clickhouse } from 'headwater/clickhouse';
import { dynamodb } from 'headwater/dynamodb';
import { elasticsearch } from 'headwater/elasticsearch';
import { hbase } from 'headwater/hbase';
import { mysql } from 'headwater/mysql';
import { postgres, postgresLookup } from 'headwater/postgres';
import { redis, redisLookup } from 'headwater/redis';

const url = { env: 'URL' };
const customers = postgresLookup<{ id: number; name: string }>({ url, table: 'customers', key: 'id' });
const prices = redisLookup({ url, command: 'hget', key: 'prices' });

export default job('types', (env) => {
  const orders = env.source<{ sku: string; count: number; customerId: number }>('orders');
  orders.sink('a', postgres({ url, table: 't', key: 'sku', deleteWhen: (order) => order.count === 0 }));
  orders.sink('b', mysql({ url, statement: 'DELETE FROM t WHERE sku = ?', parameters: (order) => [order.sku] }));
  orders.sink('c', redis({ url, command: 'hincrby', key: 'k', field: (o) => o.sku, by: (o) => o.count }));
  orders.sink('d', elasticsearch({ url, index: 'i', id: (order) => order.sku }));
  orders.sink('e', dynamodb({ table: 't', row: (order) => ({ pk: order.sku }) }));
  orders.sink('f', clickhouse({ url, table: 't', row: (order) => ({ sku: order.sku }) }));
  orders.sink('g', hbase({ url, table: 't', family: 'f', rowKey: (order) => order.sku }));
  orders.mapAsync(async (o) => [(await customers.get({ id: o.customerId }))?.name, (await prices.get(o.sku))?.trim()], {
    lookups: [customers, prices],
  });

  // @ts-expect-error: orders have no price
  orders.sink('h', postgres({ url, table: 't', row: (order) => ({ price: order.price }) }));
  // @ts-expect-error: hset needs a field
  orders.sink('i', redis({ url, command: 'hset', key: 'k' }));
  // @ts-expect-error: a customer's id is a number
  customers.get({ id: 'seven' });
});
