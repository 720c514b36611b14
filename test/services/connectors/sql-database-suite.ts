import { customSource, job as defineJob } from 'headwater';
import { execute } from 'headwater/local';
import { sqlJob } from 'headwater/sql';
import { TestDriver } from 'headwater/testing';
import { describe, expect, it } from 'vitest';
import { tableConnector as jdbc } from '../../../src/connectors/jdbc/table.js';
import { ConfigurationError } from '../../../src/errors.js';
import { ExactNumber } from '../../../src/formats/format.js';
import { sinkContract } from '../../support/sink-contract.js';
import { closing, deliver, driverFor, ENTRY_ROWS, tableOf } from '../../support/tables.js';

/** What PostgreSQL and MySQL must both do. `server()` is the running server, and `exactText` a case-sensitive type. */
export function sqlDatabaseSuite({ title, sink, lookup, server, exactText, instant, markers, quote, cannotHold }) {
  const { put, remove, row, deleteWhen } = ENTRY_ROWS;
  const url = () => server().urlAt(server().proxy.port);
  const query = (sql) => server().query(sql);
  let tables = 0;
  const create = async (columns) => {
    const table = `t${++tables}`;
    await query(`CREATE TABLE ${table} (${columns})`);
    return table;
  };
  const destination = async (constraint, options) => {
    const table = await create(`k ${exactText} ${constraint}, v varchar(300), CHECK (v <> 'refused')`);
    const read = async () => (await query(`SELECT k, v FROM ${table}`)).map(({ k, v }) => ({ key: k, value: v }));
    return { sink: sink({ url: url(), table, row, ...options }), read };
  };
  const contract = { put, cannotHold, refused: { key: 'x', value: 'refused' }, proxy: () => server().proxy };

  sinkContract(`${title}, inserting,`, { ...contract, create: () => destination('', {}) });
  sinkContract(`${title}, upserting,`, {
    ...contract,
    remove,
    create: () => destination('PRIMARY KEY', { key: 'k', deleteWhen }),
    restart: () => server().restart(),
  });

  describe(`the ${title} sink`, () => {
    it('runs a statement that is not idempotent once for each value', async () => {
      const table = await create('id int PRIMARY KEY, held int CHECK (held >= 0)');
      await query(`INSERT INTO ${table} VALUES (1, 10)`);
      const statement = `UPDATE ${table} SET held = held - ${markers[0]} WHERE id = ${markers[1]}`;
      const job = driverFor(sink({ url: url(), statement, parameters: (count) => [count, 1] }));
      const delivery = await job.commit([3, 50, 4]);
      for (const writer of [await job.open(), await job.open()]) await writer.write(delivery);
      expect(await query(`SELECT held FROM ${table}`)).toEqual([{ held: 3 }]);
      expect(job.deadLetters).toEqual([expect.stringMatching(/constraint/i)]);
    });

    it('keeps the earlier change to a key when the later one is refused', async () => {
      const table = await create('id int PRIMARY KEY, name varchar(3), note varchar(9)');
      const rows = [
        { id: 1, name: 'a', note: 'kept' },
        { id: 1, name: 'b' },
        { id: 1, name: 'too long' },
        { name: 'c' },
      ];
      const deadLetters = await deliver(sink({ url: url(), table, key: 'id' }), rows);
      expect(await query(`SELECT * FROM ${table}`)).toEqual([{ id: 1, name: 'b', note: 'kept' }]);
      expect(deadLetters).toEqual([expect.stringContaining('key column id'), expect.stringContaining('too long')]);
    });

    it('writes a delivery with more values than one statement can bind', async () => {
      const table = await create('id int PRIMARY KEY, a int, b int');
      const rows = Array.from({ length: 25_000 }, (_, id) => ({ id, a: 1, b: 2 }));
      await deliver(sink({ url: url(), table, key: 'id', deleteWhen }), rows, rows.slice(0, 250).map(remove));
      const [{ total }] = await query(`SELECT sum(a + b) AS total FROM ${table}`);
      expect(Number(total)).toBe(24_750 * 3);
    });

    it('does not take the key 0 for every key that is text', async () => {
      const table = await create('id varchar(9) PRIMARY KEY');
      await deliver(sink({ url: url(), table, key: 'id', deleteWhen }), [{ id: 'a' }], [{ id: 0, gone: true }]);
      expect(await query(`SELECT id FROM ${table}`)).toEqual([{ id: 'a' }]);
    });

    it('keeps the names of tables and fields as data', async () => {
      const [table, column] = ['odd"`; table', 'a"`?$1 b'];
      await query(`CREATE TABLE ${quote(table)} (${quote(column)} int)`);
      const rows = [{ [column]: 1 }, { 'x) VALUES (1); --': 2 }, { '': 3 }, {}, 4];
      expect(await deliver(sink({ url: url(), table }), rows)).toHaveLength(4);
      expect(await query(`SELECT * FROM ${quote(table)}`)).toEqual([{ [column]: 1 }]);
    });

    it.each([
      ['table', { table: 'absent' }, 'absent'],
      ['column', { columns: ['id', 'typo'] }, 'typo'],
    ])('stops at a missing %s, and dead-letters nothing', async (_, options, named) => {
      const job = driverFor(sink({ url: url(), table: await create('id int'), ...options }));
      const error = await job.send([{ id: 1, typo: 2 }]).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(ConfigurationError);
      expect(error.message).toContain(named);
      expect(job.deadLetters).toEqual([]);
    });
  });

  describe(`${title} from SQL`, () => {
    it('writes, deletes and finds rows with every digit and instant intact', async () => {
      const table = await create(
        `id bigint PRIMARY KEY, price decimal(30, 2), paid boolean, seen ${instant}, day date, wall timestamp(3) NULL`,
      );
      const columns = { id: 'BIGINT', price: 'DECIMAL(30, 2)', paid: 'BOOLEAN', seen: 'TIMESTAMP_LTZ(3)', day: 'DATE' };
      const options = { url: `jdbc:${url()}`, 'table-name': table, 'sink.buffer-flush.max-rows': '1' };
      const definition = tableOf({ ...columns, wall: 'TIMESTAMP(3)' }, options, ['id']);
      const rowOf = (id) => ({
        id,
        price: new ExactNumber('12345678901234567890.15'),
        paid: true,
        seen: '2020-10-10 00:00:05.250Z',
        day: '2020-10-10',
        wall: '2020-10-10 00:00:05.125',
      });
      const ids = [9007199254740992n, 9007199254740993n, 9007199254740994n];
      const { mode, sink: tableSink } = jdbc.sink(definition);
      const inserts = ids.map((id) => ({ op: '+I', row: rowOf(id) }));
      const deletes = [ids[0], ids[2]].map((id) => ({ op: '-D', row: rowOf(id) }));
      expect(await deliver(tableSink, inserts, deletes)).toEqual([]);
      expect(mode).toBe('upsert');
      const found = await closing(jdbc.lookup(definition, ['id'])).find(ids.map((id) => ({ id })));
      const stored = {
        ...rowOf(ids[1]),
        price: '12345678901234567890.15',
        seen: expect.stringMatching(/:05\.250?(Z|[+-]\d\d)/),
      };
      expect(found).toEqual([[], [stored], []]);
    });
  });

  describe(`a ${title} lookup`, () => {
    it('gives each key its rows, and none to a key that its column cannot hold', async () => {
      const table = await create('shop int, sku varchar(9), price int');
      await query(`INSERT INTO ${table} VALUES (1, 'a', 10), (1, 'a', 11), (2, 'a', 20), (0, 'a', 0)`);
      const prices = closing(lookup({ url: url(), table, key: ['shop', 'sku'], columns: ['price'] }));
      const shops = [2, 1, null, 2 ** 40, ...Array.from({ length: 150 }, (_, index) => 100 + index), 2];
      const found = await prices.find([...shops.map((shop) => ({ shop, sku: 'a' })), { shop: 1, sku: "' OR ''='" }]);
      const expected = shops.map((shop) => ({ 1: [{ price: 10 }, { price: 11 }], 2: [{ price: 20 }] })[shop] ?? []);
      expect(found).toEqual([...expected, []]);
    });

    it('answers from its cache, and reconnects when it must', async () => {
      const table = await create('id int, name varchar(9)');
      await query(`INSERT INTO ${table} VALUES (1, 'old'), (2, 'old')`);
      const names = closing(lookup({ url: url(), table, key: 'id', cache: {} }));
      await names.get({ id: 1 });
      await query(`UPDATE ${table} SET name = 'new'`);
      server().proxy.dropConnections();
      expect(await Promise.all([1, 2, 3].map((id) => names.get({ id })))).toEqual([
        { id: 1, name: 'old' },
        { id: 2, name: 'new' },
        undefined,
      ]);
    });
  });

  describe(`a job on ${title}`, () => {
    const orders = () => {
      const records = [1, 2, 1, 3].map((customer, position) => ({
        position,
        value: { customer, cents: 10 + position },
      }));
      return customSource({ bounded: true, read: ({ after = -1 }) => records.slice(after + 1) });
    };

    const asStream = (from, to) => {
      const customers = lookup({ url: url(), table: from, key: 'id' });
      const named = async ({ customer, cents }) => ({ name: (await customers.get({ id: customer }))?.name, cents });
      return defineJob('spending', (env) => {
        env
          .source('orders')
          .mapAsync(named, { lookups: [customers] })
          .filter(({ name }) => name !== undefined)
          .keyBy('name')
          .sum('cents')
          .sink('spending', sink({ url: url(), table: to, key: 'name' }));
      });
    };

    const asSql = (from, to) => {
      const at = (table) => `WITH ('connector' = 'jdbc', 'url' = 'jdbc:${url()}', 'table-name' = '${table}')`;
      const script = `
        CREATE TABLE orders (customer INT, cents INT, seen AS PROCTIME());
        CREATE TABLE customers (id BIGINT, name STRING, active BOOLEAN, since TIMESTAMP_LTZ(3)) ${at(from)};
        CREATE TABLE spending (name STRING PRIMARY KEY NOT ENFORCED, cents INT) ${at(to)};
        INSERT INTO spending SELECT name, SUM(cents)
        FROM orders JOIN customers FOR SYSTEM_TIME AS OF orders.seen ON customers.id = orders.customer
        WHERE active AND since IS NOT NULL GROUP BY name`;
      return sqlJob('spending', script, { connectors: { jdbc } });
    };

    it('keeps the microseconds of an instant, as it is written and as the key of a left lookup join', async () => {
      const table = await create(`k ${instant.replace('(3)', '(6)')}, v varchar(9)`);
      const tables = `
        SET 'table.local-time-zone' = 'Asia/Tokyo';
        CREATE TABLE t (k TIMESTAMP_LTZ(6), v STRING, seen AS PROCTIME());
        CREATE TABLE stored (k TIMESTAMP_LTZ(6), v STRING)
        WITH ('connector' = 'jdbc', 'url' = 'jdbc:${url()}', 'table-name' = '${table}');`;
      const rows = ['1', '2', '3'].map((v) => ({ k: `2020-10-10 00:00:05.25000${v}Z`, v }));
      const written = customSource({
        bounded: true,
        read: ({ after }) =>
          after === undefined ? rows.slice(0, 2).map((value, position) => ({ position, value })) : [],
      });
      await execute(sqlJob('write', `${tables} INSERT INTO stored SELECT k, v FROM t`, { connectors: { jdbc } }), {
        sources: { t: written },
      });

      const join = 'SELECT stored.* FROM t LEFT JOIN stored FOR SYSTEM_TIME AS OF t.seen ON t.k = stored.k';
      const driver = closing(await TestDriver.start(sqlJob('read', tables + join, { connectors: { jdbc } })));
      await driver.push('t', rows);
      expect(driver.output('result')).toEqual([rows[0], rows[1], { k: null, v: null }]);
    });

    it.each([
      ['the DataStream API', asStream],
      ['SQL', asSql],
    ])('looks rows up and upserts totals, from %s', async (_, define) => {
      const from = await create(`id bigint, name varchar(9), active boolean, since ${instant}`);
      const to = await create('name varchar(9) PRIMARY KEY, cents int');
      await query(`INSERT INTO ${from} VALUES (1, 'Ada', true, now()), (2, 'Bo', true, now())`);
      await execute(define(from, to), { sources: { orders: orders() }, batchSize: 2 });
      expect(await query(`SELECT * FROM ${to} ORDER BY name`)).toEqual([
        { name: 'Ada', cents: 22 },
        { name: 'Bo', cents: 11 },
      ]);
    });
  });

  return { url, create };
}
