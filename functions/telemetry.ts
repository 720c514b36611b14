import { Logger } from '@aws-lambda-powertools/logger';
import { Metrics, MetricUnit } from '@aws-lambda-powertools/metrics';
import type { MiddlewareObj } from '@middy/core';
import { DataLossError } from '../src/errors.js';
import { USER_COUNTER_PREFIX } from '../src/operators/function-context.js';
import type { RuntimeEvent } from '../src/runtime/ports.js';
import type { CapacityUse } from '../src/state-dynamo/dynamo-store.js';
import type { Observer } from './aws-ports.js';
import { METRIC_DIMENSIONS, METRIC_NAMESPACE, METRICS } from './metric-names.js';

const MAX_METRIC_NAME_LENGTH = 255;

const UNITS: Readonly<Record<string, (typeof MetricUnit)[keyof typeof MetricUnit]>> = {
  [METRICS.stateSize]: MetricUnit.Bytes,
  [METRICS.watermarkLag]: MetricUnit.Milliseconds,
};

/** Errors by which the runtime has a batch tried again, with nothing wrong. */
const ROUTINE_RETRIES = new Set([
  'ContentionError',
  'DeadlineError',
  'EarlyFrameError',
  'PausedError',
  'UnlistedPartitionError',
]);

/** Turns what a function does into structured logs and CloudWatch's embedded metrics. Records are never logged. */
export class Telemetry implements Observer {
  private readonly serviceName: string;
  private readonly logger: Logger;
  /** The current invocation's metrics. */
  private readonly values = new Map<string, number>();

  constructor(
    job: string,
    private readonly stage: string,
  ) {
    this.serviceName = process.env.POWERTOOLS_SERVICE_NAME || job;
    this.logger = new Logger({ serviceName: this.serviceName, persistentKeys: { stage } });
  }

  observe(event: RuntimeEvent): void {
    if (event.type === 'committed') this.observeCommit(event);
    else if (event.type === 'warning') this.logger.warn(event.message);
    else if (event.type === 'conflict') this.add(METRICS.conflicts, 1);
    else if (event.type === 'rejected') {
      this.add(METRICS.deadLettered, event.rows);
      this.logger.warn('A sink refused rows, which were dead-lettered.', { sink: event.sink, count: event.rows });
    }
  }

  onLoss(stage: string, message: string): void {
    this.add(METRICS.dataLoss, 1);
    this.logger.error(message, { affectedStage: stage });
  }

  onCapacity({ readUnits, writeUnits }: CapacityUse): void {
    this.add(METRICS.readUnits, readUnits);
    this.add(METRICS.writeUnits, writeUnits);
  }

  /** Publishes metrics at once, for any stage. */
  publish(stage: string, values: ReadonlyMap<string, number>): void {
    if (values.size === 0) return;
    const metrics = new Metrics({
      serviceName: this.serviceName,
      namespace: METRIC_NAMESPACE,
      defaultDimensions: { [METRIC_DIMENSIONS.stage]: stage },
    });
    for (const [name, value] of values) metrics.addMetric(name, UNITS[name] ?? MetricUnit.Count, value);
    metrics.publishStoredMetrics();
  }

  /** Publishes each invocation's metrics before it ends, well or badly: Lambda may freeze the container after it. */
  middleware(): MiddlewareObj {
    const flush = (): void => {
      this.publish(this.stage, this.values);
      this.values.clear();
    };
    return {
      before: ({ context }) => this.logger.addContext(context),
      after: flush,
      onError: ({ error }) => {
        if (error instanceof DataLossError) this.add(METRICS.dataLoss, 1);
        if (error && ROUTINE_RETRIES.has(error.name)) this.logger.info(`To be continued by a retry: ${error.message}`);
        else this.logger.error('The invocation failed.', { error });
        flush();
      },
    };
  }

  private observeCommit({ task, epoch, counts, watermark, stateBytes }: RuntimeEvent & { type: 'committed' }): void {
    for (const [counter, count] of Object.entries(counts)) this.add(metricOf(counter), count);
    this.raise(METRICS.stateSize, stateBytes);
    if (Number.isFinite(watermark)) this.raise(METRICS.watermarkLag, Date.now() - watermark);
    if (counts.deadLettered)
      this.logger.warn('Records were dead-lettered.', { task, epoch, count: counts.deadLettered });
    this.logger.debug('Committed.', { task, epoch, counts, watermark });
  }

  private add(metric: string, amount: number): void {
    if (amount) this.values.set(metric, (this.values.get(metric) ?? 0) + amount);
  }

  private raise(metric: string, value: number): void {
    this.values.set(metric, Math.max(this.values.get(metric) ?? 0, value));
  }
}

/** The job's own counters get a prefix, which keeps them apart from the engine's metrics and from the dimensions. */
function metricOf(counter: string): string {
  if (Object.hasOwn(METRICS, counter)) return METRICS[counter as keyof typeof METRICS];
  return `Counter.${counter.replace(USER_COUNTER_PREFIX, '')}`.slice(0, MAX_METRIC_NAME_LENGTH);
}
