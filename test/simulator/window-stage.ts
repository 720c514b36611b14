import assert from 'node:assert/strict';
import { type DataStream, outputTag, tumbling } from 'headwater';
import { expectDue, expectSame } from './oracle/expect.js';
import type { FinalTime, Oracle } from './oracle/oracle.js';
import { type Item, lastMsOfWindow, tumble } from './oracle/windows.js';
import type { Reading, Results } from './shape.js';

export function toItem({ key, time, id }: Reading): Item {
  return { key, time, ids: [id] };
}

/** A keyed stage that gathers ids in tumbling windows, with a sink for its results and one for what came late. */
export class WindowStage {
  constructor(
    private readonly name: string,
    private readonly sizeMs: number,
  ) {}

  addTo(items: DataStream<Item>): DataStream<Item> {
    const late = outputTag<Item>('late');
    const windows = items
      .keyBy('key')
      .window(tumbling(this.sizeMs))
      .sideOutputLateData(late)
      .apply((members, { key, window }): Item => {
        return { key, time: window.end - 1, ids: members.flatMap(({ ids }) => ids).sort((a, b) => a - b) };
      });
    windows.sink(this.name);
    windows.getSideOutput(late).sink(`${this.name}-late`);
    return windows;
  }

  /** Each item is late once, if it may be, or else in its window's one result. Returns the results. */
  check(results: Results, items: readonly Item[], finalTime: FinalTime, mayBeLate: (item: Item) => boolean): Item[] {
    const late = results.rows<Item>(`${this.name}-late`);
    const isLate = (item: Item): boolean => late.some(({ ids }) => ids[0] === item.ids[0]);
    expectSame(`The late records of '${this.name}'`, late, items.filter(isLate));
    for (const item of late) assert(mayBeLate(item), `'${this.name}' took ${JSON.stringify(item)} for late.`);
    const rows = results.rows<Item>(this.name);
    const onTime = items.filter((item) => !isLate(item));
    expectDue(`The windows of '${this.name}'`, rows, tumble(onTime, this.sizeMs), ({ time }) => time, finalTime);
    return rows;
  }

  /** For a stage that reads one source and nothing else. */
  checkFirst(results: Results, oracle: Oracle, source: string): Item[] {
    const readings = new Map(oracle.readings(source).map((reading) => [reading.id, reading]));
    const lateIds = results.rows<Item>(`${this.name}-late`).flatMap(({ ids }) => ids);
    for (const reading of readings.values()) {
      const watermark = oracle.exactWatermarkAt(reading);
      if (watermark === undefined) continue;
      const mustBeLate = lastMsOfWindow(reading.time, this.sizeMs) <= watermark;
      assert.equal(lateIds.includes(reading.id), mustBeLate, `Batches decided whether ${reading.id} was late.`);
    }
    return this.check(results, [...readings.values()].map(toItem), oracle.finalTime(source), ({ ids }) =>
      oracle.mayBeLate(readings.get(ids[0] as number) as Reading),
    );
  }
}
