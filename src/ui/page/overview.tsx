import type { JSX } from 'preact';
import { STATUS_HEADINGS, statusRows } from '../../operations/status-table.js';
import { describeCount, describeDuration } from '../../operations/units.js';
import type { Sample, Snapshot } from '../protocol.js';
import { Chart } from './chart.js';
import { Graph } from './graph.js';
import { Table } from './parts.js';

export function Overview({ snapshot }: { snapshot: Snapshot }): JSX.Element {
  const { status, history } = snapshot;
  const names = status.stages.map(({ name }) => name);
  const timesMs = history.map(({ atMs }) => atMs);
  const seriesOf = (measure: (stage: number, sample: Sample, previous?: Sample) => number): (number | null)[][] =>
    names.map((_, stage) =>
      history
        .map((sample, at) => measure(stage, sample, history[at - 1]))
        .map((value) => (Number.isFinite(value) ? Math.max(0, value) : null)),
    );
  const holds = new Set(status.stages.flatMap(({ heldBy }) => heldBy?.reason ?? []));
  return (
    <>
      <Totals snapshot={snapshot} />
      <section class="card" aria-label="Job graph">
        <Graph stages={status.stages} />
        {[...holds].map((reason) => (
          <p key={reason} class="reason">
            {reason}
          </p>
        ))}
      </section>
      <div class="pair">
        <Chart
          title="Records a second"
          names={names}
          timesMs={timesMs}
          series={seriesOf(rateOf)}
          format={describeCount}
          whenEmpty="Measuring…"
        />
        <Chart
          title="Watermark lag"
          names={names}
          timesMs={timesMs}
          series={seriesOf(lagOf)}
          format={describeDuration}
          whenEmpty="No stage has been seen with a watermark."
        />
      </div>
      <section class="card">
        <Table label="Stages and tasks" headings={STATUS_HEADINGS} rows={statusRows(status)} figures />
      </section>
    </>
  );
}

function rateOf(stage: number, sample: Sample, previous?: Sample): number {
  return (
    (1000 * (Number(sample.recordsIn[stage]) - Number(previous?.recordsIn[stage]))) /
    (sample.atMs - Number(previous?.atMs))
  );
}

function lagOf(stage: number, { atMs, watermarks }: Sample): number {
  return atMs - Number(watermarks[stage]);
}

function Totals({ snapshot: { status, cost } }: { snapshot: Snapshot }): JSX.Element {
  const sum = (measure: 'recordsIn' | 'recordsOut' | 'late' | 'deadLettered', stages = status.stages): string =>
    describeCount(stages.reduce((total, stage) => total + stage[measure], 0));
  const totals = [
    [
      'Records in',
      sum(
        'recordsIn',
        status.stages.filter(({ kind }) => kind === 'source'),
      ),
    ],
    ['Rows out', sum('recordsOut')],
    ['Late', sum('late')],
    ['Dead-lettered', sum('deadLettered')],
    ...(cost === undefined
      ? []
      : [['Writes and invocations so far, at AWS prices', `$${cost.toFixed(cost < 0.01 ? 5 : 2)}`]]),
  ];
  return (
    <dl class="totals">
      {totals.map(([name, value]) => (
        <div key={name} class="card">
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
