import {
  Alarm,
  AlarmStatusWidget,
  ComparisonOperator,
  Dashboard,
  GraphWidget,
  Metric,
  TreatMissingData,
} from 'aws-cdk-lib/aws-cloudwatch';
import { Duration } from 'aws-cdk-lib/core';
import type { Construct } from 'constructs';
import { METRIC_DIMENSIONS, METRIC_NAMESPACE, METRICS } from '../functions/metric-names.js';
import type { JobFunction } from './job-function.js';
import type { StreamJobAlarmProps } from './props.js';
import type { SourceWiring } from './wiring.js';

const MINUTE = Duration.minutes(1);
/** A retry is routine, and so is a short backlog. An alarm waits for this many bad minutes in a row. */
const PATIENCE_MINUTES = 5;
/** What is allowed for a trigger's wait before it tries a failed batch again. */
const RETRY_PAUSE_MINUTES = 1;
const MAX_TIMEOUT_SECONDS = 900;

/** A function, as its metrics know it. */
export interface Monitored {
  readonly service: string;
  readonly stageId: string;
  readonly host: JobFunction;
  readonly isCoordinator?: boolean;
  readonly lagMetric?: SourceWiring['lagMetric'];
}

type Statistic = 'Sum' | 'Maximum';

function jobMetric({ service, stageId }: Monitored, metricName: string, statistic: Statistic): Metric {
  const dimensionsMap = { [METRIC_DIMENSIONS.service]: service, [METRIC_DIMENSIONS.stage]: stageId };
  return new Metric({ namespace: METRIC_NAMESPACE, metricName, dimensionsMap, statistic, period: MINUTE });
}

function lambdaMetric({ host }: Monitored, metricName: string, statistic: Statistic): Metric {
  return host.lambda.metric(metricName, { statistic, period: MINUTE });
}

/** How many bad periods, of how many, set an alarm off. */
interface Patience {
  readonly periodMinutes: number;
  readonly bad: number;
  readonly of: number;
}

const AT_ONCE: Patience = { periodMinutes: 1, bad: 1, of: 1 };
const STEADILY: Patience = { periodMinutes: 1, bad: PATIENCE_MINUTES, of: PATIENCE_MINUTES };

/**
 * For Lambda's metrics of a stage, which has one value an invocation. A stage that keeps timing out has none in most
 * minutes, so a period must span a whole retry. The newest may be empty too: a value is dated from the start of its
 * invocation, and published at the end.
 */
function acrossRetries({ lambda }: JobFunction): Patience {
  const timeoutSeconds =
    lambda.timeout && !lambda.timeout.isUnresolved() ? lambda.timeout.toSeconds() : MAX_TIMEOUT_SECONDS;
  const periodMinutes = Math.ceil(timeoutSeconds / 60) + RETRY_PAUSE_MINUTES;
  const bad = Math.max(2, Math.ceil(PATIENCE_MINUTES / periodMinutes));
  return { periodMinutes, bad, of: bad + 1 };
}

export function createAlarms(subject: Monitored, props: StreamJobAlarmProps): Alarm[] {
  const alarm = (id: string, metric: Metric, threshold: number, meaning: string, patience: Patience): Alarm => {
    const made = new Alarm(subject.host, `${id}Alarm`, {
      alarmDescription: `${subject.service}, ${subject.stageId}: ${meaning}`,
      metric: metric.with({ period: Duration.minutes(patience.periodMinutes) }),
      threshold,
      comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD,
      evaluationPeriods: patience.of,
      datapointsToAlarm: patience.bad,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });
    if (props.actions?.length) made.addAlarmAction(...props.actions);
    return made;
  };
  const errors = alarm(
    'Errors',
    lambdaMetric(subject, 'Errors', 'Sum'),
    0,
    'the function keeps failing. Read its log.',
    subject.isCoordinator ? STEADILY : acrossRetries(subject.host),
  );
  if (subject.isCoordinator) {
    const meaning = 'records were lost before the job read them. Its log says which.';
    return [errors, alarm('DataLoss', jobMetric(subject, METRICS.dataLoss, 'Sum'), 0, meaning, AT_ONCE)];
  }

  const { maxIteratorAge = Duration.minutes(10), maxOffsetLag = 1e6, maxWatermarkLag = Duration.minutes(30) } = props;
  const { lagMetric } = subject;
  const backlog =
    lagMetric &&
    alarm(
      lagMetric,
      lambdaMetric(subject, lagMetric, 'Maximum'),
      lagMetric === 'IteratorAge' ? maxIteratorAge.toMilliseconds() : maxOffsetLag,
      'records are waiting. Those that outlive their retention are lost.',
      acrossRetries(subject.host),
    );
  const watermarkLag = alarm(
    'WatermarkLag',
    jobMetric(subject, METRICS.watermarkLag, 'Maximum'),
    maxWatermarkLag.toMilliseconds(),
    'event time is behind the clock. Look for a backlog, or a silent partition with no idleAfter.',
    STEADILY,
  );
  const deadLetters = alarm(
    'DeadLetters',
    jobMetric(subject, METRICS.deadLettered, 'Sum'),
    0,
    'records were dead-lettered. They are kept in the state table.',
    AT_ONCE,
  );
  return [errors, ...(backlog ? [backlog] : []), watermarkLag, deadLetters];
}

export function createDashboard(scope: Construct, subjects: readonly Monitored[], alarms: readonly Alarm[]): Dashboard {
  const stages = subjects.filter(({ isCoordinator }) => !isCoordinator);
  const graphs = (title: string, of: readonly Monitored[], metric: (subject: Monitored) => Metric): GraphWidget[] => {
    const left = of.map((subject) => metric(subject).with({ label: subject.stageId }));
    return left.length > 0 ? [new GraphWidget({ title, left, width: 8 })] : [];
  };
  const ofJob = (title: string, name: string, statistic: Statistic = 'Sum', of = stages): GraphWidget[] =>
    graphs(title, of, (subject) => jobMetric(subject, name, statistic));
  const ofLambda = (title: string, name: string, statistic: Statistic, of = subjects): GraphWidget[] =>
    graphs(title, of, (subject) => lambdaMetric(subject, name, statistic));
  const lagging = (name: string): Monitored[] => stages.filter(({ lagMetric }) => lagMetric === name);

  const dashboard = new Dashboard(scope, 'Dashboard');
  // The widget takes at most a hundred.
  const shown = alarms.slice(0, 100);
  if (shown.length > 0) dashboard.addWidgets(new AlarmStatusWidget({ title: 'Alarms', alarms: shown, width: 24 }));
  dashboard.addWidgets(
    ...ofJob('Records in', METRICS.in),
    ...ofJob('Records out', METRICS.out),
    ...ofJob('Watermark lag (ms)', METRICS.watermarkLag, 'Maximum'),
    ...ofLambda('Iterator age (ms)', 'IteratorAge', 'Maximum', lagging('IteratorAge')),
    ...ofLambda('Offset lag', 'OffsetLag', 'Maximum', lagging('OffsetLag')),
    ...ofLambda('Errors', 'Errors', 'Sum'),
    ...ofLambda('Longest invocation (ms)', 'Duration', 'Maximum'),
    ...ofJob('Late records', METRICS.late),
    ...ofJob('Dead letters', METRICS.deadLettered),
    ...ofJob('Commit conflicts', METRICS.conflicts),
    ...ofJob("Largest task's state (bytes)", METRICS.stateSize, 'Maximum'),
    ...ofJob('DynamoDB write units', METRICS.writeUnits, 'Sum', [...subjects]),
    ...ofJob('DynamoDB read units', METRICS.readUnits, 'Sum', [...subjects]),
  );
  return dashboard;
}
