import { graphlib, layout } from '@dagrejs/dagre';
import type { JSX } from 'preact';
import { describeBacklog } from '../../operations/status-table.js';
import type { StageStatus, TaskStatus } from '../../operations/status-types.js';
import { describeCount, describeTime } from '../../operations/units.js';
import { Swatch } from './parts.js';

const NODE = { width: 280, height: 120 };
/** In a narrower window, the stages run down the page. */
const WIDE = '(min-width: 720px)';
const WORRYING_LAG_MS = 10_000;

interface Point {
  readonly x: number;
  readonly y: number;
}

/** The stages from left to right. One that holds time back is marked. */
export function Graph({ stages, hasEnded }: { stages: readonly StageStatus[]; hasEnded: boolean }): JSX.Element {
  const rankdir = matchMedia(WIDE).matches ? 'LR' : 'TB';
  const graph = new graphlib.Graph().setGraph({ rankdir, ranksep: 48, nodesep: 24, marginx: 2, marginy: 2 });
  for (const { id } of stages) graph.setNode(id, { ...NODE });
  for (const { id, upstream } of stages) for (const from of upstream) graph.setEdge(from, id, {});
  layout(graph);
  const { width, height } = graph.graph();
  const holders = new Set(stages.map(({ heldBy }) => heldBy?.task));
  return (
    <div class="graph" style={pixels({ width, height })}>
      <svg width={width} height={height} aria-hidden="true">
        <marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" orient="auto">
          <path d="M0 0L8 4L0 8z" />
        </marker>
        {graph.edges().map((edge) => (
          <polyline
            key={`${edge.v} ${edge.w}`}
            marker-end="url(#arrow)"
            points={graph
              .edge(edge)
              .points.map(({ x, y }: Point) => `${x},${y}`)
              .join(' ')}
          />
        ))}
      </svg>
      {stages.map((stage, index) => (
        <StageCard
          key={stage.id}
          stage={stage}
          at={graph.node(stage.id)}
          holder={stage.tasks.find(({ id }) => holders.has(id))}
          index={index}
          hasEnded={hasEnded}
        />
      ))}
    </div>
  );
}

interface StageCardProps {
  readonly stage: StageStatus;
  readonly index: number;
  readonly at: Point;
  /** Its task that holds time back. */
  readonly holder: TaskStatus | undefined;
  readonly hasEnded: boolean;
}

function StageCard({ stage, index, at, holder, hasEnded }: StageCardProps): JSX.Element {
  const unit = stage.kind === 'source' ? 'partition' : 'lane';
  return (
    <article
      class="stage"
      aria-label={stage.name}
      style={pixels({ ...NODE, left: at.x - NODE.width / 2, top: at.y - NODE.height / 2 })}
    >
      <h3 title={`${stage.name}\n${stage.description}`}>
        <Swatch stage={index} />
        <span>{stage.name}</span>
        {stage.parallelism > 0 && <small>{`${stage.parallelism} ${unit}${stage.parallelism === 1 ? '' : 's'}`}</small>}
      </h3>
      <dl>
        <dt>{hasEnded ? 'Records' : 'Rate'}</dt>
        <dd>{hasEnded ? describeCount(stage.recordsIn) : `${describeCount(stage.perSecond)} a second`}</dd>
        <dt>Backlog</dt>
        <dd>{describeBacklog(stage)}</dd>
        <dt>Watermark</dt>
        <dd>{describeTime(stage.watermark)}</dd>
      </dl>
      {holder?.partition === undefined ? (
        <p>{stage.sinks.length > 0 && `to ${stage.sinks.join(', ')}`}</p>
      ) : (
        <Holder task={holder} stage={stage} />
      )}
    </article>
  );
}

/** Some partition is always the furthest behind. That is a worry only if it is quiet, or has fallen behind the rest. */
function Holder({ task, stage }: { task: TaskStatus; stage: StageStatus }): JSX.Element {
  const lagMs = Math.max(...stage.tasks.map(({ watermark }) => watermark)) - task.watermark;
  return task.perSecond > 0 && !task.unread && lagMs < WORRYING_LAG_MS ? (
    <p>Partition {task.partition} sets the watermark</p>
  ) : (
    <p class="warning">Partition {task.partition} holds time back</p>
  );
}

function pixels(lengths: Record<string, number | undefined>): Record<string, string> {
  return Object.fromEntries(Object.entries(lengths).map(([name, length]) => [name, `${length}px`]));
}
