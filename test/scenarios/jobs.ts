import { type EventTimeOptions, type Job, job, tumbling } from 'headwater';

export interface Event {
  readonly key: string;
  readonly count: number;
  readonly time: number;
}

export const ones = (length: number) => Array.from({ length }, () => ({ key: 'k', count: 1 }));

/** Events of one key at these seconds of event time. */
export const at = (...seconds: number[]): Event[] =>
  seconds.map((second) => ({ key: 'k', count: 1, time: second * 1000 }));

/** Emits each key's running count. */
export const counting = job('test', (env) => {
  env
    .source<Event>('in')
    .keyBy('key')
    .sum('count')
    .map(({ count }) => count)
    .sink('out');
});

/** Emits the seconds of the events in each ten-second window, in the order that they were processed. */
export function windowing(options: EventTimeOptions = {}): Job {
  return job('test', (env) => {
    env
      .source<Event>('in')
      .eventTime('time', options)
      .keyBy('key')
      .window(tumbling('10s'))
      .apply((events) => events.map(({ time }) => time / 1000))
      .sink('out');
  });
}

export const upTo = (last: number): number[] => Array.from({ length: last }, (_, index) => index + 1);
