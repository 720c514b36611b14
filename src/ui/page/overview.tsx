import type { JSX } from 'preact';
import { STATUS_HEADINGS, statusRows } from '../../operations/status-table.js';
import type { Measures, StageStatus } from '../../operations/status-types.js';
import { describeCount, describeDuration } from '../../operations/units.js';
import type { Sample, Snapshot } from '../protocol.js';
import { Chart } from './chart.js';
import { Graph } from './graph.js';
import { Table } from './parts.js';

/** Records come in batches, so a rate over less time than this is mostly noise. */
const RATE_SPAN_MS = 3000;

const decades = (count: number, unit = 1): number[] =>
  Array.from({ length: count }, (_, power) => [1, 2, 5].map((digit) => digit * 10 ** power * unit)).flat();
const COUNT_STEPS = decades(9);
const DURATION_STEPS = [
  ...decades(4),
  ...[10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 43_200].map((seconds) => seconds * 1000),
  ...decades(6, 86_400_000),
];

export function Overview({ snapshot }: { snapshot: Snapshot }): JSX.Element {
  const { status, history } = snapshot;
  const hasEnded = status.state === 'ended';
  const shared = { names: status.stages.map(({ name }) => name), timesMs: history.map(({ atMs }) => atMs) };
  const seriesOf = (measure: (stage: number, sample: Sample) => number): (number | null)[][] =>
    status.stages.map((_, stage) =>
      history
        .map((sample) => measure(stage, sample))
        .map((value) => (Number.isFinite(value) ? Math.max(0, value) : null)),
    );
  const holds = new Set(status.stages.flatMap(({ heldBy }) => heldBy?.reason ?? []));
  return (
    <>
      <Totals snapshot={snapshot} />
      <section class="card" aria-label="Job graph">
        <div class="scroller">
          <Graph stages={status.stages} hasEnded={hasEnded} />
        </div>
        {[...holds].map((reason) => (
          <p key={reason} class="note">
            {reason}
          </p>
        ))}
      </section>
      <div class="pair">
        <Chart
          {...shared}
          title="Records a second"
          series={seriesOf((stage, sample) => rateOf(stage, sample, history))}
          format={describeCount}
          steps={COUNT_STEPS}
          whenEmpty={hasEnded ? 'The job had ended before this page could measure it.' : 'Measuring…'}
        />
        <Chart
          {...shared}
          title="Watermark lag"
          series={seriesOf((stage, { atMs, watermarks }) => atMs - Number(watermarks[stage]))}
          format={describeDuration}
          steps={DURATION_STEPS}
          whenEmpty={hasEnded ? 'The input has ended, so nothing lags.' : 'No stage has a watermark yet.'}
        />
      </div>
      <section class="card">
        <Table
          label="Stages and tasks"
          class="tasks"
          headings={STATUS_HEADINGS}
          rows={statusRows(status)}
          isFigure={(column) => column > 0}
        />
      </section>
    </>
  );
}

function rateOf(stage: number, sample: Sample, history: readonly Sample[]): number {
  const earlier = history.findLast(({ atMs }) => atMs <= sample.atMs - RATE_SPAN_MS) ?? history[0] ?? sample;
  return (1000 * (Number(sample.recordsIn[stage]) - Number(earlier.recordsIn[stage]))) / (sample.atMs - earlier.atMs);
}

export function totalOf(stages: readonly StageStatus[], measure: keyof Measures): number {
  return stages.reduce((total, stage) => total + stage[measure], 0);
}

function Totals({ snapshot: { status, cost } }: { snapshot: Snapshot }): JSX.Element {
  const { stages } = status;
  const sources = stages.filter(({ kind }) => kind === 'source');
  const [late, dead] = [totalOf(stages, 'late'), totalOf(stages, 'deadLettered')];
  return (
    <dl class="totals">
      <Total name="Records in" value={describeCount(totalOf(sources, 'recordsIn'))} />
      <Total name="Rows out" value={describeCount(totalOf(stages, 'recordsOut'))} />
      <Total name="Late" value={describeCount(late)} isWarning={late > 0} />
      <Total name="Dead-lettered" value={describeCount(dead)} isWarning={dead > 0} />
      {cost !== undefined && (
        <Total
          name="Cost so far"
          value={`$${cost.toFixed(cost > 0 && cost < 0.01 ? 5 : 2)}`}
          detail="writes and invocations, at AWS prices"
        />
      )}
    </dl>
  );
}

function Total(props: { name: string; value: string; detail?: string; isWarning?: boolean }): JSX.Element {
  return (
    <div class="card">
      <dt>{props.name}</dt>
      <dd>
        <b class={props.isWarning ? 'warning' : undefined}>{props.value}</b> <small>{props.detail}</small>
      </dd>
    </div>
  );
}
