import { broadcastState, job, valueState } from 'headwater';

const [rules, balance] = [broadcastState('rules'), valueState('balance')];

/** Counts each rule in every lane and each key's deposits, and answers a question about a key with both. */
export const twoInputs = (beforeRule = () => {}) =>
  job('live', (env) => {
    const all = env.source('in');
    const questions = all.filter(({ ask }) => ask).keyBy('id');
    questions
      .connect(all.filter(({ rule }) => rule).broadcast())
      .process({
        processElement: ({ id }, { broadcastState }, out) =>
          out.collect({ id, rules: broadcastState(rules).entries() }),
        processBroadcastElement({ rule }, { broadcastState }) {
          beforeRule();
          broadcastState(rules).put(rule, (broadcastState(rules).get(rule) ?? 0) + 1);
        },
      })
      .union(
        questions.connect(all.filter(({ deposit }) => deposit).keyBy('id')).process({
          processElement1: ({ id }, { state }, out) => out.collect({ id, balance: state(balance).value() }),
          processElement2: ({ deposit }, { state }) => state(balance).update((state(balance).value() ?? 0) + deposit),
        }),
      )
      .sink('out');
  });
