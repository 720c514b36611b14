import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { sqlJob } from 'headwater/sql';
import { TestDriver } from 'headwater/testing';

const peaks = sqlJob('peaks', readFileSync('job.sql', 'utf8'));

test("gives each sensor's peak once its minute is over", async () => {
  const driver = await TestDriver.start(peaks);
  await driver.push('readings', [
    { id: 'roof', timestamp: 1000, temperature: 21.5 },
    { id: 'roof', timestamp: 2000, temperature: 19 },
  ]);
  assert.deepEqual(driver.output('peaks'), []);

  await driver.advanceWatermark('readings', 60_000);
  assert.deepEqual(driver.output('peaks'), [{ id: 'roof', peak: 21.5 }]);
});
