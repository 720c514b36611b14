import { customSink, job } from 'headwater';
import { execute } from 'headwater/local';
import { TestDriver } from 'headwater/testing';

/** A job from the source `in` to the sink `out`. */
export function pipeline(build, options = {}) {
  return job('test', (env) => build(env.source('in'), env).sink('out'), options);
}

/** Starts such a job, with the clock at a round hour. */
export function start(build, options = {}, jobOptions = {}) {
  return TestDriver.start(pipeline(build, jobOptions), { now: NOW, ...options });
}

export const NOW = Date.UTC(2024, 0, 1);

/** Runs such a job over the records, to its end. */
export async function runOn(records, build, options = {}, jobOptions = {}) {
  const driver = await start(build, options, jobOptions);
  await driver.push('in', records);
  await driver.end();
  const result = await driver.result();
  return { ...result, out: driver.output('out'), reasons: result.deadLetters.map(({ reason }) => reason), driver };
}

/** Executes a job, and collects what one of its sinks gets. */
export async function collect(definition, sink, options = {}) {
  const values = [];
  const sinks = { [sink]: customSink((records) => values.push(...records.map(({ value }) => value))) };
  return { ...(await execute(definition, { ...options, sinks })), values };
}
