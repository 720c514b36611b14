import { graphlib, layout } from '@dagrejs/dagre';
import type { JSX } from 'preact';
import { describeBacklog } from '../../operations/status-table.js';
import type { StageStatus } from '../../operations/status-types.js';
import { describeCount, describeTime } from '../../operations/units.js';

const NODE = { width: 270, height: 132 };

interface Point {
  readonly x: number;
  readonly y: number;
}

/** The stages from left to right. One that holds time back is marked. */
export function Graph({ stages }: { stages: readonly StageStatus[] }): JSX.Element {
  const graph = new graphlib.Graph().setGraph({ rankdir: 'LR', ranksep: 64, nodesep: 24, marginx: 2, marginy: 2 });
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
      {stages.map((stage) => (
        <StageCard
          key={stage.id}
          stage={stage}
          at={graph.node(stage.id)}
          holder={stage.tasks.find(({ id }) => holders.has(id))?.partition}
        />
      ))}
    </div>
  );
}

function StageCard({ stage, at, holder }: { stage: StageStatus; at: Point; holder: string | undefined }): JSX.Element {
  const unit = stage.kind === 'source' ? 'partition' : 'lane';
  return (
    <article
      class="stage"
      aria-label={stage.name}
      style={pixels({ ...NODE, left: at.x - NODE.width / 2, top: at.y - NODE.height / 2 })}
    >
      <h3 title={stage.description}>
        {stage.name} <small>{`${stage.parallelism} ${unit}${stage.parallelism === 1 ? '' : 's'}`}</small>
      </h3>
      <dl>
        <dt>Rate</dt>
        <dd>{describeCount(stage.perSecond)} a second</dd>
        <dt>Backlog</dt>
        <dd>{describeBacklog(stage)}</dd>
        <dt>Watermark</dt>
        <dd>{describeTime(stage.watermark)}</dd>
      </dl>
      {holder === undefined ? (
        <p>{stage.sinks.length > 0 && `to ${stage.sinks.join(', ')}`}</p>
      ) : (
        <p class="holds">Partition {holder} holds time back</p>
      )}
    </article>
  );
}

function pixels(lengths: Record<string, number | undefined>): Record<string, string> {
  return Object.fromEntries(Object.entries(lengths).map(([name, length]) => [name, `${length}px`]));
}
