import { csv, gzip } from 'headwater';
import { avro } from 'headwater/avro';
import { file, fileSink, files, jsonLinesFile } from 'headwater/files';
import { kafka, kafkaRecords } from 'headwater/kafka';
import { cloudWatchLogs, kinesis, kinesisRecords } from 'headwater/kinesis';
import { print } from 'headwater/print';
import { protobuf } from 'headwater/protobuf';
import { s3, s3Sink } from 'headwater/s3';
import { socket, socketSink } from 'headwater/socket';
import { expect, it, onTestFinished, vi } from 'vitest';

it.each([
  ['startAt', () => kafka({ topic: 't', startat: 'latest' })],
  ['keyFormat', () => kafkaRecords({ topic: 't', keyformat: undefined })],
  ['cert', () => kafka({ topic: 't', tls: { certs: 'PEM' } })],
  ['idField', () => kinesis({ idfield: 'id' })],
  ['stream', () => kinesisRecords({ steam: 's' })],
  ['region', () => cloudWatchLogs({ Region: 'eu-west-1' })],
  ['dateOrder', () => file('a.csv', { dateorder: 'day-first' })],
  ['watch', () => files('in', { wacth: '1s' })],
  ['partitionBy', () => fileSink('out', { partition_by: 'city' })],
  ['sync', () => jsonLinesFile('out', { synch: false })],
  ['endpoint', () => s3('s3://lake/in', { endPoint: 'http://localhost' })],
  ['compression', () => s3Sink('s3://lake/out', { compresion: 'gzip' })],
  ['host', () => socket({ port: 1, hosts: 'localhost' })],
  ['maxRetries', () => socketSink({ port: 1, maxretries: 1 })],
  ['identifier', () => print({ identifer: 'a' })],
  ['delimiter', () => csv({ columns: ['a'], delimeter: ';' })],
  ['registry', () => avro({ schema: 'int', registy: {} })],
  ['subject', () => avro({ registry: { url: 'http://localhost', subjects: 's' } })],
  ['message', () => protobuf({ schema: '', messages: 'A' })],
])('refuses a misspelt %s, and names it', (option, make) => {
  expect(make).toThrow(`Did you mean '${option}'?`);
});

it('warns of an option that is like none of its own, and goes on', () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  expect(kinesisRecords({ stream: 's', idField: 'id' }).description.target).toBe('s');
  expect(warn).toHaveBeenCalledWith(expect.stringContaining("has no option 'idField'"), 'HeadwaterWarning');
});

it("asks for the secret of a format's registry, wherever it is bound", () => {
  const format = gzip(avro({ registry: { url: 'http://localhost', bearerToken: { secretsManager: 'registry' } } }));
  const grant = {
    actions: ['secretsmanager:GetSecretValue'],
    resources: [expect.stringContaining(':secret:registry-')],
  };
  for (const connector of [
    kafka({ topic: 't', format }),
    kafkaRecords({ topic: 't', keyFormat: format }),
    kinesis({ format }),
  ]) {
    expect(connector.withSettings({}).description.formatGrants).toEqual([grant]);
  }
});
