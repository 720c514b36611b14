import { mysql, mysqlLookup } from 'headwater/mysql';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { type MariaDb, startMariaDb } from '../../support/servers/mariadb.js';
import { closing, deliver } from '../../support/tables.js';
import { sqlDatabaseSuite } from './sql-database-suite.js';

let server: MariaDb;
beforeAll(async () => {
  server = await startMariaDb();
});
afterAll(() => server?.stop());

const { url, create } = sqlDatabaseSuite({
  title: 'MySQL',
  sink: mysql,
  lookup: mysqlLookup,
  server: () => server,
  exactText: 'varchar(100) COLLATE utf8mb4_nopad_bin',
  instant: 'timestamp(3) NULL',
  markers: ['?', '?'],
  quote: (name) => `\`${name.replaceAll('`', '``')}\``,
});

it('refuses a table that cannot roll back', async () => {
  await server.query('CREATE TABLE legacy (id int) ENGINE = MyISAM');
  await expect(deliver(mysql({ url: url(), table: 'test.legacy' }), [{ id: 1 }])).rejects.toThrow(
    'ALTER TABLE `test`.`legacy` ENGINE = InnoDB',
  );
});

it("matches a key by the column's collation, and keeps bytes as they are", async () => {
  const table = await create('name varchar(9) COLLATE utf8mb4_general_ci, raw blob');
  const row = { name: 'Ada', raw: Buffer.of(0, 255) };
  await deliver(mysql({ url: url(), table }), [row]);
  expect(await closing(mysqlLookup({ url: url(), table, key: 'name' })).get({ name: 'ADA' })).toEqual(row);
});
