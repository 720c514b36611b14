import { broadcastState, outputTag, session, sliding, tumbling, valueState } from 'headwater';
import { ids, late, row, shown, sortedIdsOf, withLate } from './common.js';

const join = (run) => run.left().join(run.right()).where('key').equalTo('key');
const coGroup = (left, right) => left.coGroup(right).where('key').equalTo('key');
const interval = (run, lower, upper) =>
  run.left().keyBy('key').intervalJoin(run.right().keyBy('key')).between(lower, upper);

const pair = (left, right) => row(left.key, left.id, right.id);
const groups = (left, right, { key }) => row(key, sortedIdsOf(left), sortedIdsOf(right));
const timedPair = (left, right, context) =>
  row(context.key, left.id, right.id, context.leftTimestamp, context.rightTimestamp);

const match = {
  open(context) {
    this.waiting = context.state(valueState('waiting'));
  },
  processElement1(left, { timerService }) {
    if (this.waiting.value()) return;
    this.waiting.update(left);
    timerService.registerEventTimeTimer(left.time + 10);
  },
  processElement2(right, { timerService }, out) {
    const left = this.waiting.value();
    if (!left) return;
    out.collect(pair(left, right));
    timerService.deleteEventTimeTimer(left.time + 10);
    this.waiting.clear();
  },
  onTimer(_time, { key }, out) {
    out.collect(row(key, this.waiting.value().id, null));
    this.waiting.clear();
  },
};

const rules = broadcastState('rules');
const applyRules = {
  processElement({ key, id, value }, context, out) {
    out.collect(row(key, id, context.broadcastState(rules).get(value % 3) ?? null));
  },
  processBroadcastElement({ id, value }, context) {
    if (value > 7) context.broadcastState(rules).remove(value % 3);
    else context.broadcastState(rules).put(value % 3, id);
  },
};

export const joinShapes = {
  'join-tumbling': (run) => join(run).window(tumbling(100)).apply(pair),
  'join-sliding': (run) => join(run).window(sliding(60, 30)).apply(pair),
  'join-session': (run) => join(run).window(session(20)).apply(pair),
  'join-lateness': (run) => join(run).window(tumbling(50)).allowedLateness(60).apply(pair),
  'co-group-tumbling': (run) => coGroup(run.left(), run.right()).window(tumbling(50)).apply(groups),
  'co-group-session': (run) => coGroup(run.left(), run.right()).window(session(30)).apply(groups),
  'batch-co-group': (run) => coGroup(run.left(), run.right()).apply(groups),
  'union-window': (run) => ids(run.left().union(run.right()).keyBy('key').window(tumbling(50))),
  'interval-join': (run) => interval(run, -30, 40).apply(timedPair),
  'interval-join-exclusive': (run) =>
    interval(run, -20, 20).lowerBoundExclusive().upperBoundExclusive().apply(timedPair),
  'interval-join-ahead': (run) => interval(run, 10, 80).apply(timedPair),
  'interval-join-behind': (run) => {
    const rightLate = outputTag('right-late');
    const pairs = interval(run, -80, -10)
      .sideOutputLeftLateData(late)
      .sideOutputRightLateData(rightLate)
      .apply(timedPair);
    return withLate(pairs).union(shown(pairs.getSideOutput(rightLate), 'right late '));
  },
  'co-process': (run) => run.left().keyBy('key').connect(run.right().keyBy('key')).process(match),
  'broadcast-state': (run) => run.left().keyBy('key').connect(run.right().broadcast()).process(applyRules),
};
