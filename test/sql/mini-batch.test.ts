import { sqlJob } from 'headwater/sql';
import { TestDriver } from 'headwater/testing';
import { expect, test } from 'vitest';

const grouped = (result) => `SELECT customer, ${result} AS n FROM orders GROUP BY customer`;

async function run(settings, query, amounts) {
  const script = `SET 'table.exec.mini-batch.enabled' = 'true'; ${settings}
    CREATE TABLE orders (customer STRING, amount INT);
    ${query}`;
  const driver = await TestDriver.start(sqlJob('totals', script), { batchSize: 100 });
  await driver.push(
    'orders',
    amounts.map(([customer, amount]) => ({ customer, amount })),
  );
  const changes = driver.output('result').map(({ op, row }) => `${op} ${row.customer} ${row.n}`);
  return { changes, deadLetters: (await driver.result()).deadLetters };
}

const ORDERS = [
  ['a', 1],
  ['b', 10],
  ['a', 2],
  ['a', 4],
];

test.each(['', "SET 'table.exec.state.ttl' = '1 h';"])('emits once for each key of a batch %s', async (settings) => {
  expect((await run(settings, grouped('SUM(amount)'), ORDERS)).changes).toEqual(['+I a 7', '+I b 10']);
});

test('folds no more rows than its size', async () => {
  const { changes } = await run("SET 'table.exec.mini-batch.size' = '3';", grouped('SUM(amount)'), ORDERS);
  expect(changes).toEqual(['+I a 3', '+I b 10', '-U a 3', '+U a 7']);
});

test('dead-letters only the row that makes a result fail', async () => {
  const { changes, deadLetters } = await run('', grouped('60 / (7 - SUM(amount))'), ORDERS);
  expect(changes).toEqual(['+I a 10', '-U a 10', '+U a 15', '+I b -20']);
  expect(deadLetters).toMatchObject([{ value: [4, 'a'] }]);
});

test('emits only the rows that lead a top-N at the end of each batch', async () => {
  const query = `SELECT customer, amount AS n FROM orders
    QUALIFY ROW_NUMBER() OVER (PARTITION BY customer ORDER BY amount DESC) <= 2`;
  const amounts = [1, 3, 2, 4, 0, 5].map((amount) => ['a', amount]);
  const { changes } = await run("SET 'table.exec.mini-batch.size' = '3';", query, amounts);
  expect(changes).toEqual(['+I a 3', '+I a 2', '-U a 3', '+U a 5', '-U a 2', '+U a 4']);
});
