import { unsealValue } from '../codec/envelope.js';
import { IncompatibleJobError } from '../errors.js';
import { safeName } from '../plan/names.js';
import type { Stage } from '../plan/plan.js';
import type { Rejection } from '../plan/sink.js';
import { type DeadLetter, storableLetter } from './dead-letters.js';
import { stopError } from './effects.js';
import type { Head } from './head.js';
import { deliveryEpoch } from './manifest.js';
import { decodeSinkRows, type Outbox } from './outbox.js';
import type { Services } from './services.js';
import { allSettled } from './settle.js';

/** The commit that an outbox belongs to. */
interface Commit {
  readonly stage: Stage;
  readonly task: string;
  readonly head: Head;
}

/** Sends everything in a committed outbox on its way. Doing so again sends the same again. */
export async function deliver(services: Services, commit: Commit, outbox: Outbox): Promise<void> {
  const stages = new Set(outbox.frames.map(({ stage }) => stage));
  let rowCount = 0;
  const sinks = outbox.sinks.map(({ sink, bytes }) => {
    const rows = decodeSinkRows(bytes);
    rowCount += rows.length;
    return { sink, rows, firstIndex: rowCount - rows.length };
  });
  await allSettled([
    ...Array.from(stages, (stage) => sendFrames(services, stage, outbox)),
    ...sinks.map((rows) => writeRows(services, commit, rows)),
    writeDeadLetters(services, commit, outbox),
  ]);
}

async function sendFrames({ plan, ports }: Services, stageId: string, { frames }: Outbox): Promise<void> {
  const stage = plan.stages.find(({ id }) => id === stageId);
  if (stage?.kind !== 'lanes') {
    throw new IncompatibleJobError(`Committed frames are waiting for the stage '${stageId}', which this job lacks.`);
  }
  await ports.shuffle.send(
    stage,
    frames.filter((frame) => frame.stage === stageId),
  );
}

async function writeRows(
  services: Services,
  { stage, task, head }: Commit,
  { sink, rows, firstIndex }: { sink: string; rows: unknown[]; firstIndex: number },
): Promise<void> {
  const { committedAtMs } = head;
  const epoch = deliveryEpoch(services.manifest, head.epoch);
  const reject = async (rejections: readonly Rejection[]): Promise<void> => {
    const groups = rejections.map(({ index, reason }) => {
      const letter: DeadLetter = {
        kind: 'sink-row',
        row: rows[index],
        task,
        operator: sink,
        reason,
        atMs: committedAtMs,
      };
      if (services.plan.onBadRecord === 'stop') throw stopError(letter);
      return { committedAtMs, task, epoch, channel: `${safeName(sink)}.${index}`, letters: [storableLetter(letter)] };
    });
    await services.deadLetters.put(groups);
    if (groups.length > 0)
      services.ports.observe?.({ type: 'rejected', stage: stage.id, task, sink, rows: groups.length });
  };
  const writer = await services.connectors.writer(sink);
  await writer.write({ instance: services.manifest.instance, task, epoch, committedAtMs, rows, firstIndex, reject });
  services.ports.observe?.({ type: 'delivered', sink, rows });
}

async function writeDeadLetters(services: Services, { task, head }: Commit, outbox: Outbox): Promise<void> {
  if (!outbox.deadLetters) return;
  const letters = unsealValue<DeadLetter[]>('dead letters', outbox.deadLetters);
  await services.deadLetters.put([
    {
      committedAtMs: head.committedAtMs,
      task,
      epoch: deliveryEpoch(services.manifest, head.epoch),
      channel: 'step',
      letters,
    },
  ]);
}
