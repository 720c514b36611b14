import type { ConnectorDescription } from '../plan/connector.js';
import type { OperatorNode, SinkNode } from '../plan/graph.js';
import type { LaneStage, Plan, SourceStage, Stage } from '../plan/plan.js';
import { annotationsOf } from '../sql/runtime/annotations.js';
import { printable } from './terminal.js';

type Fact = readonly [label: string, text: string | undefined];

const MAX_LINE_LENGTH = 2000;

/** A plan in words, one paragraph for each stage. */
export function explain(plan: Plan): string {
  const paragraphs = plan.stages.map((stage) => {
    const facts = [...(stage.kind === 'source' ? sourceFacts(stage) : laneFacts(stage)), ...chainFacts(stage)];
    const lines = facts.flatMap(([label, text]) => (text ? [`  ${label.padEnd(10)} ${text}`] : []));
    return [`Stage ${stage.id}`, ...lines].map((line) => printable(line, MAX_LINE_LENGTH)).join('\n');
  });
  return `${[`Job ${printable(plan.name, MAX_LINE_LENGTH)}`, ...paragraphs].join('\n\n')}\n`;
}

/** The stages whose state grows without bound. */
export function warningsOf({ stages }: Plan): string[] {
  return stages.flatMap(({ id, node }) => {
    const warning = node.kind === 'operator' ? warningOf(node) : undefined;
    return warning
      ? [printable(`The state of stage ${id} (${node.name}) grows without bound. ${warning}`, MAX_LINE_LENGTH)]
      : [];
  });
}

function warningOf(node: OperatorNode): string | undefined {
  const { explanation } = annotationsOf(node);
  if (explanation) return explanation.warning;
  const isRolling = node.type === 'aggregate' && node.signature.includes(', rolling ');
  return isRolling ? 'It keeps a result for each key for ever. If keys keep coming, use a window.' : undefined;
}

function sourceFacts({ node }: SourceStage): Fact[] {
  const { changelog, key } = annotationsOf(node).explanation ?? {};
  return [
    ['reads', describeConnector(node.source?.description)],
    ['key', key?.join(', ')],
    ['changelog', changelog],
  ];
}

function laneFacts({ node, upstream, parallelism }: LaneStage): Fact[] {
  const { explanation } = annotationsOf(node);
  const routes = [...new Set(node.inputs.map(({ partitioning }) => partitioning.kind))].join(' and ');
  const warning = warningOf(node);
  return [
    [
      'reads',
      `${upstream.map(({ id }) => id).join(', ')}, by ${routes}, in ${parallelism} lane${parallelism === 1 ? '' : 's'}`,
    ],
    ['does', node.name],
    ['key', explanation?.key?.join(', ')],
    ['state', explanation?.state ?? node.signature],
    ...(node.lookups ?? []).map((lookup): Fact => ['looks up', describeConnector(lookup)]),
    ['changelog', explanation?.changelog],
    ['warning', warning && `The state grows without bound. ${warning}`],
  ];
}

function chainFacts({ chain }: Stage): Fact[] {
  const steps = chain.filter(({ kind }) => kind !== 'sink').map(({ name }) => name);
  const sinks = chain.filter((node) => node.kind === 'sink');
  return [['then', steps.join(', ')], ...sinks.map((sink): Fact => ['writes', describeSink(sink)])];
}

function describeSink(node: SinkNode): string {
  const { changelog, key = [] } = annotationsOf(node).explanation ?? {};
  const mode = changelog ? `, as ${changelog}${key.length > 0 ? ` by ${key.join(', ')}` : ''}` : '';
  return `${node.name} to ${describeConnector(node.sink?.description)}${mode}`;
}

function describeConnector(description: ConnectorDescription | undefined): string {
  if (!description) return 'what the host binds';
  return description.target ? `${description.kind} ${description.target}` : description.kind;
}
