/** US dollars, with no free tier. Every figure that Headwater prints about money comes from this table. */
export const PRICES = {
  region: 'us-east-1',
  /** When the table was drawn up, from published copies of the price list. */
  date: '2026-12',
  /** On arm64. */
  lambda: { perInvocation: 0.2e-6, perGbSecond: 0.0000133334 },
  /** On demand. */
  dynamodb: { perWriteUnit: 0.625e-6, perReadUnit: 0.125e-6, perGbMonth: 0.25, recoveryPerGbMonth: 0.2 },
  /** Provisioned, with 24 hours' retention. */
  kinesis: { perShardHour: 0.015, perPayloadUnit: 0.014e-6 },
  cloudwatch: { perMetricMonth: 0.3, perAlarmMonth: 0.1, perDashboardMonth: 3, perLogGb: 0.5 },
  managedFlink: { perKpuHour: 0.11, storageGbPerKpu: 50, perGbMonth: 0.1 },
} as const;

export const HOURS_PER_MONTH = 730;
export const SECONDS_PER_MONTH = HOURS_PER_MONTH * 3600;
