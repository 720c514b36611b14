import type { Operator } from './operator.js';

/** Heads a stage that has only stateless operators. */
export const passThrough: Operator = {
  process: ({ value, timestamp }, context) => context.emit(value, timestamp),
};
