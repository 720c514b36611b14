import { customSink, job } from 'headwater';
import { execute } from 'headwater/local';
import { expect, it } from 'vitest';

it('gives the rows of two sinks different ids, since both may write to one place', async () => {
  const byId = new Map<string, number>();
  const store = () =>
    customSink<number>((records) => {
      for (const { id, value } of records) byId.set(id, value);
    });
  await execute(
    job('halves', (env) => {
      const numbers = env.fromSequence(1, 4);
      numbers.filter((n) => n % 2 === 1).sink('odd', store());
      numbers.filter((n) => n % 2 === 0).sink('even', store());
    }),
  );
  expect([...byId.values()].sort()).toEqual([1, 2, 3, 4]);
});
