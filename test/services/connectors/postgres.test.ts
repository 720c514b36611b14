import { postgres, postgresLookup } from 'headwater/postgres';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { ConfigurationError } from '../../../src/errors.js';
import { type Postgres, startPostgres } from '../../support/servers/postgres.js';
import { closing, deliver } from '../../support/tables.js';
import { sqlDatabaseSuite } from './sql-database-suite.js';

let server: Postgres;
beforeAll(async () => {
  server = await startPostgres();
});
afterAll(() => server?.stop());

const { url, create } = sqlDatabaseSuite({
  title: 'PostgreSQL',
  sink: postgres,
  lookup: postgresLookup,
  server: () => server,
  exactText: 'text',
  instant: 'timestamptz',
  markers: ['$1', '$2'],
  quote: (name) => `"${name.replaceAll('"', '""')}"`,
  cannotHold: (text) => text.includes('\0'),
});

it('writes an array to an array column or a JSON one, and bytes as they are', async () => {
  const table = await create('id int, tags text[], list jsonb, doc jsonb, raw bytea');
  const row = { id: 1, tags: ['a,b', '"', null], list: [1, 'x'], doc: { n: 2n ** 60n }, raw: Buffer.of(0, 255) };
  expect(await deliver(postgres({ url: url(), table }), [row])).toEqual([]);
  expect(await closing(postgresLookup({ url: url(), table, key: 'id' })).get({ id: 1 })).toEqual(row);
});

it('dead-letters a row that breaks a deferred constraint', async () => {
  const table = await create('id int UNIQUE DEFERRABLE INITIALLY DEFERRED');
  const deadLetters = await deliver(postgres({ url: url(), table }), [{ id: 1 }, { id: 1 }, { id: 2 }]);
  expect(deadLetters).toEqual([expect.stringContaining('unique')]);
  expect(await server.query(`SELECT id FROM ${table} ORDER BY id`)).toEqual([{ id: 1 }, { id: 2 }]);
});

it('works for a role that may not create tables, once the progress table is there', async () => {
  await server.query(`CREATE SCHEMA app; CREATE TABLE app.rows (id int); CREATE ROLE app LOGIN PASSWORD 'a b&c';
    GRANT USAGE ON SCHEMA app TO app; GRANT INSERT ON app.rows TO app`);
  const address = `jdbc:postgresql://127.0.0.1:${server.port}/postgres?currentSchema=app`;
  const sink = postgres({ url: address, username: 'app', password: 'a b&c', table: 'rows' });
  await expect(deliver(sink, [{ id: 1 }])).rejects.toThrow('creating the progress table headwater_progress');
  await server.query(`CREATE TABLE app.headwater_progress (writer char(64) PRIMARY KEY, label text, epoch bigint);
    GRANT SELECT, INSERT, UPDATE ON app.headwater_progress TO app`);
  await deliver(sink, [{ id: 1 }]);
  expect(await server.query('SELECT id FROM app.rows')).toEqual([{ id: 1 }]);
});

it('stops at a wrong password, and does not show it', async () => {
  const error = await deliver(postgres({ url: url(), password: 'hunter2', table: 't' }), [{ id: 1 }]).catch((e) => e);
  expect(error).toBeInstanceOf(ConfigurationError);
  expect(error.message).toContain('password authentication failed');
  expect(error.message).not.toContain('hunter2');
});

it('stops when it has no password', async () => {
  const sink = postgres({ url: `postgres://test@127.0.0.1:${server.port}/postgres`, table: 't' });
  await expect(deliver(sink, [{ id: 1 }])).rejects.toThrow('PostgreSQL asks for a password');
});
