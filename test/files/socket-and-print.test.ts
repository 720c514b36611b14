import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { print, tableConnector as printTable } from 'headwater/print';
import { socket, socketSink, tableConnector as socketTable } from 'headwater/socket';
import { describe, expect, it, onTestFinished } from 'vitest';
import { json } from '../../src/formats/json.js';
import { table } from '../formats/tables.js';
import { eventually, freePort } from '../support/servers/index.js';
import { type Entry, sinkContract } from '../support/sink-contract.js';
import { SinkDriver } from '../support/sink-driver.js';
import { captureWarnings, parseLines, SourceDriver } from './support.js';

const host = '127.0.0.1';

async function serve(onConnection: (client: Socket) => void, port = 0) {
  const clients = new Set<Socket>();
  const server = createServer((client) => clients.add(client.on('error', () => {})) && onConnection(client));
  await once(server.listen(port, host), 'listening');
  const stop = () => {
    server.close();
    for (const client of clients) client.destroy();
  };
  onTestFinished(stop);
  return { port: (server.address() as AddressInfo).port, server, stop };
}

async function readToEnd(job: SourceDriver<unknown, never>) {
  while ((await (await job.drain()).probe()) !== 'ended');
  return job;
}

describe('a socket source', () => {
  it('reads lines until the server hangs up, the last with no line end', async () => {
    const { port } = await serve((client) => client.end('one\r\ntwo\n\nthrée'));
    expect((await readToEnd(new SourceDriver(socket({ host, port })))).values).toEqual(['one', 'two', '', 'thrée']);
  });

  it('finds a delimiter that falls between two packets, and dead-letters a bad record', async () => {
    const { port, server } = await serve((client) => client.write('1<>2<'));
    const job = new SourceDriver(socket({ host, port, delimiter: '<>', format: json() }));
    const [[client]] = await Promise.all([once(server, 'connection'), job.step()]);
    await eventually(async () => expect((await job.drain()).values).toEqual([1]));
    client.end('>x<>3<>');
    expect(await readToEnd(job)).toMatchObject({ values: [1, 2, 3], bad: [{ position: 3 }] });
  });

  it('dead-letters a record with no end in sight, and goes on', async () => {
    const { port } = await serve((client) => client.end(`${'x'.repeat(17 * 2 ** 20)}\nnext\n`));
    const job = await readToEnd(new SourceDriver(socket({ host, port })));
    expect(job).toMatchObject({ values: ['next'], bad: [{ reason: expect.stringContaining('16 MB') }] });
  });

  it('connects again, and numbers its records on from the cursor', async () => {
    const port = await freePort();
    const job = new SourceDriver(socket({ host, port, maxRetries: -1, retryDelay: 5 }));
    job.cursor = 40;
    expect(await job.probe()).toBe('caught-up');
    const greetings = ['a\n', 'b\n'];
    await serve((client) => greetings.length > 0 && client.end(greetings.shift()), port);
    await eventually(async () => expect(await job.drain()).toMatchObject({ values: ['a', 'b'], cursor: 42 }));
  });

  it('says how to start a server when there is none', async () => {
    const job = new SourceDriver(socket({ host, port: await freePort(), maxRetries: 1, retryDelay: 1 }));
    await expect(readToEnd(job)).rejects.toThrow(/ECONNREFUSED.*nc -lk/);
  });

  it("reads a table's rows", async () => {
    const { port } = await serve((client) => client.end('a,1|b,2|'));
    const options = { hostname: host, port: String(port), format: 'csv', 'byte-delimiter': '124' };
    const { source } = socketTable.source(table({ s: 'STRING', n: 'INT' }, options));
    expect((await readToEnd(new SourceDriver(source))).values).toEqual([
      { s: 'a', n: 1 },
      { s: 'b', n: 2 },
    ]);
  });
});

let listener: Awaited<ReturnType<typeof serve>>;
let listen: (port?: number) => Promise<void>;

sinkContract<Entry | string>('A socket sink', {
  async create() {
    const received: string[] = [];
    listen = async (port) => {
      listener = await serve((client) => {
        const index = received.push('') - 1;
        client.setEncoding('utf8').on('data', (text) => (received[index] += text));
      }, port);
    };
    await listen();
    return { sink: socketSink({ host, port: listener.port }), read: async () => parseLines(received) };
  },
  put: (entry) => entry,
  refused: 'two\nlines',
  atLeastOnce: true,
  async interrupt(write) {
    await eventually(async () => expect((await connections(listener.server)) > 0).toBe(true));
    listener.server.close();
    await write().finally(() => listen(listener.port));
  },
});

const connections = (server) => new Promise<number>((resolve) => server.getConnections((_, count) => resolve(count)));

it('gives up writing to a socket after its retries', async () => {
  const job = new SinkDriver(socketSink({ host, port: await freePort(), maxRetries: 2, retryDelay: 1 }));
  await expect(job.send(['a'])).rejects.toThrow(/ECONNREFUSED.*raise maxRetries/);
});

describe('print', () => {
  it.each([
    [undefined, 1, 'hi\n'],
    [undefined, 4, '2> hi\n'],
    ['late', 1, 'late> hi\n'],
    ['late', 4, 'late:2> hi\n'],
  ])("has Flink's prefix for the identifier %s at parallelism %i", (identifier, parallelism, line) => {
    expect(print({ identifier }).encode('hi', { timestamp: undefined, subtaskIndex: 1, parallelism })).toBe(line);
  });

  it("shows a table's changes as Flink's rows", () => {
    const columns = { s: 'STRING', x: 'DOUBLE', xs: 'ARRAY<BIGINT>', m: 'MAP<STRING, INT>', r: 'ROW<`a` INT>' };
    const row = { s: null, x: 1, xs: [1n, 2n], m: { k: 1 }, r: { a: 2 } };
    const { encode } = printTable.sink(table(columns, {})).sink;
    expect(encode({ op: '-U', row }, { timestamp: undefined, subtaskIndex: 0, parallelism: 1 })).toBe(
      '-U[null, 1.0, [1, 2], {k=1}, +I[2]]\n',
    );
  });

  it('writes values as JSON, to standard error when asked', async () => {
    const written = captureWarnings();
    await new SinkDriver(print({ standardError: true })).send([{ id: 1n }, 'a']);
    expect(written).toEqual(['1> {"id":1}\n1> a\n']);
  });
});
