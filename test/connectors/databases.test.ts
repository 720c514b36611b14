// biome-ignore-all lint/suspicious/noTemplateCurlyInString: SQL spells a secret's reference this way
import { createHash, createHmac } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { build } from 'esbuild';
import * as clickhouse from 'headwater/clickhouse';
import * as dynamodb from 'headwater/dynamodb';
import * as elasticsearch from 'headwater/elasticsearch';
import * as hbase from 'headwater/hbase';
import * as jdbc from 'headwater/jdbc';
import * as mysql from 'headwater/mysql';
import * as postgres from 'headwater/postgres';
import * as redis from 'headwater/redis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { serveOnLoopback } from '../support/aws-emulators.js';
import { run, scratchDir } from '../support/servers/index.js';
import { deliver, tableOf } from '../support/tables.js';

const modules = { clickhouse, dynamodb, elasticsearch, hbase, jdbc, mysql, postgres, redis };
const PAIR = { k: 'STRING', v: 'STRING' };
const sinkOf = (name, options, columns = PAIR, key = []) =>
  modules[name].tableConnector.sink(tableOf(columns, options, key));
const [pgUrl, redisUrl, httpUrl] = ['postgres', 'redis', 'http'].map((scheme) => `${scheme}://127.0.0.1:1`);

describe('a mistake in a job', () => {
  it.each(Object.keys(modules))('is named by %s when it is an unknown option', (name) => {
    expect(() => sinkOf(name, { colour: 'red' })).toThrow("has no option 'colour'");
  });

  const functions = Object.values(modules)
    .flatMap(Object.values)
    .filter((exported) => typeof exported === 'function');
  it.each(functions.map((make) => [make.name, make]))('is named by %s() when it is an unknown option', (_, make) => {
    expect(() => make({ colour: 'red', command: 'set' })).toThrow("has no option 'colour'");
  });

  it.each([
    [() => postgres.postgres({ url: undefined, table: 't' }), "The PostgreSQL connector's url must be text"],
    [() => postgres.postgres({ url: pgUrl }), "A PostgreSQL sink's table is missing"],
    [() => postgres.postgres({ url: pgUrl, table: 't', deleteWhen: () => true }), 'needs their key'],
    [() => postgres.postgres({ url: pgUrl, statement: 'SELECT 1' }), 'parameters must be a function'],
    [() => mysql.mysqlLookup({ url: 'mysql://127.0.0.1:1', table: 't' }), 'needs a key'],
    [() => redis.redis({ url: redisUrl, command: 'flushall', key: 'k' }), 'It must be one of set, hset'],
    [() => redis.redis({ url: redisUrl, command: 'hset', key: 'k' }), "hset sink's field must be a function"],
    [() => redis.redis({ url: redisUrl, command: 'pfadd', key: 'k', deleteWhen: () => true }), 'cannot take back'],
    [() => redis.redis({ url: redisUrl, command: 'set', key: 'k', ttl: 0 }), 'ttl must be above 0'],
    [() => elasticsearch.elasticsearch({ url: httpUrl, index: 'Logs' }), 'An index name is in lower case'],
    [() => clickhouse.clickhouse({ url: httpUrl, table: 't', deleteWhen: () => true }), 'needs a versionColumn'],
    [() => hbase.hbase({ url: httpUrl, table: '../t', rowKey: String }), "is not an HBase table's name"],
    [() => sinkOf('jdbc', { url: 'jdbc:oracle:thin:@db', 'table-name': 't' }), 'must start with jdbc:postgresql:'],
    [
      () => sinkOf('redis', { url: redisUrl, command: 'hset' }),
      'in the order (key, field, value), but the table has 2',
    ],
    [() => sinkOf('elasticsearch', { hosts: httpUrl, index: 'a-{day}' }), 'holds {day}, but there is no such column'],
    [() => sinkOf('elasticsearch', { hosts: httpUrl, index: 'a-{k|yyyy}' }), 'needs a DATE or TIMESTAMP column'],
    [() => sinkOf('hbase', { 'zookeeper.quorum': 'zk:2181', 'table-name': 't' }), 'REST gateway, not ZooKeeper'],
    [
      () => sinkOf('clickhouse', { url: httpUrl, 'table-name': 't' }, { sign: 'INT' }, ['sign']),
      'fills the column sign',
    ],
  ])('is explained: %#', (define, message) => {
    expect(define).toThrow(message);
  });

  it('does not show a URL that cannot be read', () => {
    const define = () => mysql.mysql({ url: 'mysql://app:hunter#2@127.0.0.1/shop', table: 't' });
    expect(define).toThrow("The MySQL connector's url is not like mysql://host:3306/database");
    expect(define).not.toThrow('hunter');
  });
});

it.each([
  ['set', ['k'], undefined, 'upsert'],
  ['set', ['v'], undefined, 'retract'],
  ['set', [], 'upsert', 'retract'],
  ['set', ['k'], 'append', 'append'],
  ['sadd', ['k'], undefined, 'retract'],
  ['incrby', ['k'], undefined, 'retract'],
  ['xadd', [], undefined, 'append'],
])('gives Redis %s, with the key %j and asked for %s, changes in the mode %s', (command, key, asked, mode) => {
  const options = { url: redisUrl, command, ...(asked && { 'sink.changelog-mode': asked }) };
  expect(sinkOf('redis', options, PAIR, key).mode).toBe(mode);
});

describe('a description', () => {
  it('shows no credentials, and grants the secrets that hold them', () => {
    const options = { url: 'jdbc:mysql://app:hunter2@127.0.0.1/shop', 'table-name': 't' };
    expect(sinkOf('jdbc', options).sink.description).toEqual({ kind: 'mysql', target: 't', grants: [] });
    const secret = { url: '${secretsmanager:db#url}', driver: 'org.postgresql.Driver', 'table-name': 't' };
    expect(sinkOf('jdbc', secret).sink.description).toMatchObject({
      kind: 'postgres',
      grants: [{ actions: ['secretsmanager:GetSecretValue'] }],
    });
  });

  it('grants only what a DynamoDB sink or lookup calls', () => {
    const resources = ['arn:{partition}:dynamodb:{region}:{account}:table/totals'];
    expect(
      [dynamodb.dynamodb, dynamodb.dynamodbLookup].map((make) => make({ table: 'totals' }).description.grants),
    ).toEqual([
      [{ actions: ['dynamodb:DescribeTable', 'dynamodb:PutItem'], resources }],
      [{ actions: ['dynamodb:DescribeTable', 'dynamodb:Query'], resources }],
    ]);
  });
});

describe('a request to Elasticsearch', () => {
  async function requestWith(credentials) {
    const requests = [];
    const server = await serveOnLoopback(async (request, response) => {
      requests.push({ url: request.url, headers: request.headers, body: await text(request) });
      response.end('{"items":[{"create":{"status":201}}]}');
    });
    onTestFinished(() => server.stop());
    await deliver(elasticsearch.elasticsearch({ url: `${server.url}/prefix/`, index: 'i', ...credentials }), [
      { é: 1 },
    ]);
    return requests[0];
  }

  it.each([
    [{ username: 'Aladdin', password: 'open sesame' }, 'Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=='],
    [{ apiKey: 'a2V5' }, 'ApiKey a2V5'],
  ])('carries %j', async (credentials, authorization) => {
    expect((await requestWith(credentials)).headers).toMatchObject({ authorization });
  });

  it("is signed for an AWS domain as Signature Version 4's specification says", async () => {
    const { url, headers, body } = await requestWith({ awsDomain: 'search' });
    const [, scope, names, signature] = /Credential=test\/(\S+), SignedHeaders=(\S+), Signature=(\w+)/.exec(
      headers.authorization,
    );
    const sha256 = (data) => createHash('sha256').update(data).digest('hex');
    const [path, query] = url.split('?');
    const canonicalQuery = query.replaceAll('*', '%2A').replaceAll(',', '%2C');
    const canonicalHeaders = names.split(';').map((name) => `${name}:${headers[name]}\n`);
    const canonical = ['POST', path, canonicalQuery, canonicalHeaders.join(''), names, sha256(body)].join('\n');
    const toSign = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, sha256(canonical)].join('\n');
    const expected = [...scope.split('/'), toSign].reduce(
      (key, data) => createHmac('sha256', key).update(data).digest(),
      'AWS4test',
    );
    expect([path, scope.slice(8), signature]).toEqual([
      '/prefix/_bulk',
      '/us-east-1/es/aws4_request',
      expected.toString('hex'),
    ]);
  });
});

it('says what to install when a job runs without its client', async () => {
  const dir = scratchDir('no-peers');
  onTestFinished(() => rmSync(dir, { recursive: true }));
  const contents = `
    import { mysqlLookup } from './src/exports/mysql.ts';
    import { postgresLookup } from './src/exports/postgres.ts';
    import { redisLookup } from './src/exports/redis.ts';
    const lookups = [
      postgresLookup({ url: 'postgres://127.0.0.1:1', table: 't', key: 'k' }),
      mysqlLookup({ url: 'mysql://127.0.0.1:1', table: 't', key: 'k' }),
      redisLookup({ url: 'redis://127.0.0.1:1', command: 'get' }),
    ];
    for (const lookup of lookups) await lookup.get({}).catch((error) => console.log(error.message));`;
  const outfile = join(dir, 'job.mjs');
  const stdin = { contents, resolveDir: process.cwd() };
  await build({ stdin, outfile, bundle: true, packages: 'external', platform: 'node', format: 'esm' });
  const printed = await run(process.execPath, [outfile]);
  expect(printed.match(/npm install \S+/g)).toEqual(['npm install pg', 'npm install mysql2', 'npm install ioredis']);
});
