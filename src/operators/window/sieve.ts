import type { Sieve } from '../operator.js';
import { lastStart } from './window.js';
import type { WindowSpec } from './window-operator.js';

/** A sieve for windows in which only the extreme record counts, and nothing sees the others. */
export function sieveFor(spec: WindowSpec): Sieve | undefined {
  const { assigner, aggregator } = spec;
  if (assigner.kind !== 'grid' || assigner.time !== 'event' || assigner.slideMs !== assigner.sizeMs) return undefined;
  const seesOthers = spec.trigger || spec.evictor || spec.function || spec.lateOutput || spec.allowedLatenessMs > 0;
  if (!aggregator?.ranking || seesOthers) return undefined;
  return { ...aggregator.ranking, closingTimeOf: (timestamp) => lastStart(timestamp, assigner) + assigner.sizeMs - 1 };
}
