import type { Operator } from '../../operators/operator.js';
import { type Clock, type Row, timeAt } from '../../operators/sql/change.js';
import { DelayedWatermark } from '../../operators/sql/delayed-watermark.js';
import { GroupAggregate } from '../../operators/sql/group-aggregate.js';
import { IntervalJoin } from '../../operators/sql/interval-join.js';
import { KeepFirst } from '../../operators/sql/keep-first.js';
import { KeepLast } from '../../operators/sql/keep-last.js';
import { Ranking } from '../../operators/sql/ranking.js';
import { RegularJoin } from '../../operators/sql/regular-join.js';
import { SessionAggregate } from '../../operators/sql/session-aggregate.js';
import { SessionRows } from '../../operators/sql/session-rows.js';
import { SlicedAggregate } from '../../operators/sql/sliced-aggregate.js';
import { frameAggregates, ranks, SortedOver } from '../../operators/sql/sorted-over.js';
import { type ExpiringOperator, StateTtl } from '../../operators/sql/state-ttl.js';
import { TemporalJoin } from '../../operators/sql/temporal-join.js';
import { TimeOver } from '../../operators/sql/time-over.js';
import { TimeSort } from '../../operators/sql/time-sort.js';
import { TopN } from '../../operators/sql/top-n.js';
import { UpsertMaterializer } from '../../operators/sql/upsert-materializer.js';
import { WindowAggregate } from '../../operators/sql/window-aggregate.js';
import { WindowJoin } from '../../operators/sql/window-join.js';
import { WindowTopN } from '../../operators/sql/window-top-n.js';
import { type Window, windowsAt } from '../../operators/sql/windows.js';
import { aggregateSupports } from '../expressions/analyze-aggregate.js';
import type { Environment } from '../expressions/environment.js';
import { aggregatorOf, orderOf, rulesOf, windowTimeOf } from './compiled.js';
import type { Operation, OperatorStep, Ranks } from './steps.js';

export type LocalOperation = Exclude<Operation, { kind: 'lookup-join' }>;

export function createOperator(step: OperatorStep, operation: LocalOperation, environment: Environment): Operator {
  const { ttlMs, lagMs } = step;
  const retracts = step.inputs.some(({ updating }) => updating);
  const plain = plainOperator(operation, environment, retracts, ttlMs > 0);
  const expiring = ttlMs > 0 ? new StateTtl(plain as ExpiringOperator, ttlMs) : plain;
  return lagMs > 0 && plain.onTimer ? new DelayedWatermark(expiring, lagMs) : expiring;
}

function plainOperator(
  operation: LocalOperation,
  environment: Environment,
  retracts: boolean,
  expires: boolean,
): Operator {
  const ranking = ({ order, limit, laterWinsTies }: Ranks): Ranking =>
    new Ranking({ order: orderOf(order), size: limit, laterWinsTies, retracts });
  switch (operation.kind) {
    case 'group':
      return new GroupAggregate(
        aggregatorOf(operation.calls, environment, retracts),
        expires && operation.calls.length > 0,
        operation.miniBatchSize,
      );
    case 'window':
      return windowAggregate(operation, environment, retracts);
    case 'regroup-window': {
      const { calls, startColumn, end } = operation;
      const windowsOf = (row: Row): Window[] => [[timeAt(row, startColumn), timeAt(row, end.column)]];
      return new WindowAggregate(aggregatorOf(calls, environment, retracts), windowTimeOf(end, environment), windowsOf);
    }
    case 'session':
      return new SessionRows(windowTimeOf(operation.time, environment), operation.gapMs);
    case 'over': {
      const { calls, frame, time } = operation;
      const canRetract =
        frame.preceding !== undefined && calls.every((call) => aggregateSupports(call, 'retract', environment));
      const aggregator = aggregatorOf(calls, environment, canRetract);
      return new TimeOver({ aggregator, canRetract, frame, domain: time.domain, timeColumn: time.column });
    }
    case 'sorted-over': {
      const { functions, frame } = operation;
      const order = orderOf(operation.order);
      if (typeof functions === 'string') return new SortedOver(order, ranks(functions, order));
      return new SortedOver(order, frameAggregates(aggregatorOf(functions, environment, false), frame, order));
    }
    case 'top-n':
      return new TopN(
        ranking(operation),
        operation.skip,
        operation.numbered,
        retracts ? undefined : operation.miniBatchSize,
      );
    case 'window-top-n':
      return new WindowTopN(
        ranking(operation),
        operation.skip,
        windowTimeOf(operation.end, environment),
        operation.end.column,
      );
    case 'keep-first':
      return new KeepFirst(operation.timeColumn);
    case 'keep-last':
      return new KeepLast(operation.timeColumn, expires);
    case 'sort':
      return new TimeSort(operation.timeColumn, orderOf(operation.order));
    case 'materialize':
      return new UpsertMaterializer();
    case 'join':
      return new RegularJoin(rulesOf(operation.matching, environment), operation.ttlMs);
    case 'interval-join':
      return new IntervalJoin(rulesOf(operation.matching, environment), operation.interval);
    case 'temporal-join':
      return new TemporalJoin(rulesOf(operation.matching, environment), operation.timeColumns);
    case 'window-join': {
      const time = windowTimeOf({ domain: 'event', column: -1, zoned: operation.zoned }, environment);
      return new WindowJoin(rulesOf(operation.matching, environment), time, operation.ends);
    }
  }
}

function windowAggregate(
  operation: Operation & { kind: 'window' },
  environment: Environment,
  retracts: boolean,
): Operator {
  const { calls, shape } = operation;
  const aggregator = aggregatorOf(calls, environment, retracts);
  const time = windowTimeOf(operation.time, environment);
  if (shape.kind === 'session') return new SessionAggregate(aggregator, time, shape.gapMs);
  const overlaps = shape.kind === 'cumulate' || shape.slideMs < shape.sizeMs;
  if (overlaps && calls.every((call) => aggregateSupports(call, 'merge', environment))) {
    return new SlicedAggregate(aggregator, time, shape);
  }
  return new WindowAggregate(aggregator, time, (row: Row, clock: Clock) => windowsAt(time.of(row, clock), shape));
}
