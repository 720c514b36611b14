import { queryCases } from '../support/query-tables.js';

export default queryCases({
  'TUMBLE rows': `SELECT sensor, ts, window_start, window_end, window_time
    FROM TABLE(TUMBLE(TABLE readings, DESCRIPTOR(ts), INTERVAL '5' SECOND))`,
  'HOP rows': `SELECT k, v, window_start, window_end FROM TABLE(HOP(TABLE stragglers, DESCRIPTOR(ts), INTERVAL '4'
    SECOND, INTERVAL '8' SECOND))`,
  'CUMULATE rows': `SELECT v, window_start, window_end FROM TABLE(CUMULATE(TABLE stragglers, DESCRIPTOR(ts),
    INTERVAL '3' SECOND, INTERVAL '9' SECOND))`,
  'SESSION rows': `SELECT sensor, level, window_start, window_end FROM TABLE(SESSION(TABLE readings PARTITION BY
    sensor, DESCRIPTOR(ts), INTERVAL '4' SECOND))`,
  TUMBLE: `SELECT sensor, window_start, window_end, window_time, COUNT(*) AS n, SUM(cost) AS total,
    COUNT(DISTINCT note) AS notes FROM TABLE(TUMBLE(TABLE readings, DESCRIPTOR(ts), INTERVAL '5' SECOND))
    GROUP BY sensor, window_start, window_end, window_time`,
  'TUMBLE with no key': `SELECT window_end, AVG(level) AS mean FROM TABLE(TUMBLE(TABLE readings, DESCRIPTOR(ts),
    INTERVAL '10' SECOND)) GROUP BY window_end, window_start`,
  'TUMBLE without TABLE()': `SELECT window_start, COUNT(*) AS n FROM TUMBLE(TABLE readings, DESCRIPTOR(ts),
    INTERVAL '10' SECOND) GROUP BY window_start, window_end`,
  'named arguments': `SELECT window_start, window_end, COUNT(*) AS n FROM TABLE(HOP(DATA => TABLE readings, TIMECOL
    => DESCRIPTOR(ts), SLIDE => INTERVAL '5' SECOND, SIZE => INTERVAL '10' SECOND))
    GROUP BY window_start, window_end`,
  'TUMBLE with late rows': `SELECT k, window_end, SUM(v) AS total FROM TABLE(TUMBLE(TABLE stragglers,
    DESCRIPTOR(ts), INTERVAL '5' SECOND)) GROUP BY k, window_start, window_end`,
  HOP: `SELECT zone_id, window_start, window_end, MAX(level) AS most, COUNT(DISTINCT sensor) AS sensors
    FROM TABLE(HOP(TABLE readings, DESCRIPTOR(ts), INTERVAL '5' SECOND, INTERVAL '15' SECOND))
    GROUP BY zone_id, window_start, window_end`,
  'HOP with late rows': `SELECT k, window_end, SUM(v) AS total FROM TABLE(HOP(TABLE stragglers, DESCRIPTOR(ts),
    INTERVAL '3' SECOND, INTERVAL '9' SECOND)) GROUP BY k, window_start, window_end`,
  CUMULATE: `SELECT zone_id, window_start, window_end, SUM(level) AS total, COUNT(DISTINCT note) AS notes
    FROM TABLE(CUMULATE(TABLE readings, DESCRIPTOR(ts), INTERVAL '5' SECOND, INTERVAL '20' SECOND))
    GROUP BY zone_id, window_start, window_end`,
  'CUMULATE with late rows': `SELECT k, window_start, window_end, SUM(v) AS total FROM TABLE(CUMULATE(TABLE
    stragglers, DESCRIPTOR(ts), INTERVAL '3' SECOND, INTERVAL '12' SECOND))
    GROUP BY k, window_start, window_end`,
  SESSION: `SELECT sensor, window_start, window_end, COUNT(*) AS n, COUNT(DISTINCT note) AS notes
    FROM TABLE(SESSION(TABLE readings PARTITION BY sensor, DESCRIPTOR(ts), INTERVAL '5' SECOND))
    GROUP BY sensor, window_start, window_end`,
  'SESSION with no partition': `SELECT window_start, window_end, SUM(level) AS total FROM TABLE(SESSION(TABLE
    readings, DESCRIPTOR(ts), INTERVAL '3' SECOND)) GROUP BY window_start, window_end`,
  'SESSION with late rows': `SELECT k, window_start, window_end, SUM(v) AS total FROM TABLE(SESSION(TABLE
    stragglers PARTITION BY k, DESCRIPTOR(ts), INTERVAL '3' SECOND))
    GROUP BY k, window_start, window_end`,
  'SESSION under a filter': `SELECT sensor, window_start, window_end, COUNT(*) AS n FROM TABLE(SESSION(TABLE
    readings PARTITION BY sensor, DESCRIPTOR(ts), INTERVAL '5' SECOND))
    WHERE level <> 12 GROUP BY sensor, window_start, window_end`,
  'a filter and HAVING': `SELECT sensor, window_end, SUM(level) AS total FROM TABLE(TUMBLE(TABLE readings,
    DESCRIPTOR(ts), INTERVAL '10' SECOND)) WHERE note <> 'high'
    GROUP BY sensor, window_start, window_end HAVING SUM(level) > 4`,
  'a filter on the window': `SELECT window_end, COUNT(*) AS n FROM TABLE(HOP(TABLE readings, DESCRIPTOR(ts),
    INTERVAL '5' SECOND, INTERVAL '10' SECOND)) WHERE window_start >= TIMESTAMP '2024-01-01 00:00:05'
    GROUP BY window_start, window_end`,
  'DISTINCT in a window': `SELECT DISTINCT note, window_start, window_end FROM TABLE(TUMBLE(TABLE readings,
    DESCRIPTOR(ts), INTERVAL '20' SECOND))`,
  'grouped by one bound only': `SELECT window_start, COUNT(*) AS n FROM TABLE(TUMBLE(TABLE stragglers,
    DESCRIPTOR(ts), INTERVAL '5' SECOND)) GROUP BY window_start`,
  'ROLLUP in a window': `SELECT zone_id, window_start, window_end, COUNT(*) AS n FROM TABLE(TUMBLE(TABLE readings,
    DESCRIPTOR(ts), INTERVAL '20' SECOND)) GROUP BY window_start, window_end, ROLLUP (zone_id)`,
  'a window of windows': `CREATE VIEW small AS SELECT sensor, window_time AS wt, COUNT(*) AS n
    FROM TABLE(TUMBLE(TABLE readings, DESCRIPTOR(ts), INTERVAL '5' SECOND))
    GROUP BY sensor, window_start, window_end, window_time; SELECT window_start, window_end, SUM(n) AS total, MAX(n)
    AS most FROM TABLE(TUMBLE(TABLE small, DESCRIPTOR(wt), INTERVAL '15' SECOND))
    GROUP BY window_start, window_end`,
  'regrouped in the same window': `SELECT window_start, window_end, MAX(n) AS most FROM (SELECT sensor,
    window_start, window_end, COUNT(*) AS n FROM TABLE(HOP(TABLE readings, DESCRIPTOR(ts), INTERVAL '5' SECOND,
    INTERVAL '10' SECOND)) GROUP BY sensor, window_start, window_end)
    GROUP BY window_start, window_end`,
  'an aggregate of windows': `SELECT sensor, MAX(n) AS most FROM (SELECT sensor, COUNT(*) AS n
    FROM TABLE(TUMBLE(TABLE readings, DESCRIPTOR(ts), INTERVAL '5' SECOND))
    GROUP BY sensor, window_start, window_end) GROUP BY sensor`,
  'over a union': `CREATE VIEW stamps AS SELECT ts FROM orders UNION ALL SELECT sent_ts
    FROM shipments; SELECT window_end, COUNT(*) AS n FROM TABLE(TUMBLE(TABLE stamps, DESCRIPTOR(ts), INTERVAL '5'
    SECOND)) GROUP BY window_start, window_end`,
  'over a subquery': `SELECT window_end, SUM(twice) AS total FROM TABLE(TUMBLE((SELECT ts, level * 2 AS twice
    FROM readings), DESCRIPTOR(ts), INTERVAL '10' SECOND)) GROUP BY window_start, window_end`,
  'a function of our own in HOP': `CREATE FUNCTION weighted_avg AS './functions.ts'; SELECT window_end,
    weighted_avg(CAST(level AS DOUBLE), 1e0) AS mean FROM TABLE(HOP(TABLE readings, DESCRIPTOR(ts), INTERVAL '10'
    SECOND, INTERVAL '20' SECOND)) GROUP BY window_start, window_end`,
  'hours as the clocks go back': `SET 'table.local-time-zone' = 'America/New_York'; SELECT window_start,
    window_end, COUNT(*) AS n FROM TABLE(TUMBLE(TABLE pings, DESCRIPTOR(ts), INTERVAL '1' HOUR))
    GROUP BY window_start, window_end`,
  'CUMULATE as the clocks go back': `SET 'table.local-time-zone' = 'America/New_York'; SELECT host, window_start,
    window_end, COUNT(*) AS n FROM TABLE(CUMULATE(TABLE pings, DESCRIPTOR(ts), INTERVAL '6' HOUR, INTERVAL '1' DAY))
    GROUP BY host, window_start, window_end`,
  'GROUP BY TUMBLE': `SELECT sensor, TUMBLE_START(ts, INTERVAL '5' SECOND) AS s, TUMBLE_END(ts, INTERVAL '5'
    SECOND) AS e, TUMBLE_ROWTIME(ts, INTERVAL '5' SECOND) AS t, SUM(level) AS total
    FROM readings GROUP BY TUMBLE(ts, INTERVAL '5' SECOND), sensor`,
  'GROUP BY TUMBLE with late rows': `SELECT k, SUM(v) AS total FROM stragglers GROUP BY k, TUMBLE(ts, INTERVAL '5'
    SECOND)`,
  'GROUP BY HOP': `SELECT HOP_START(ts, INTERVAL '4' SECOND, INTERVAL '10' SECOND) AS s, COUNT(*) AS n
    FROM readings GROUP BY HOP(ts, INTERVAL '4' SECOND, INTERVAL '10' SECOND)`,
  'GROUP BY HOP with gaps': `SELECT HOP_END(ts, INTERVAL '10' SECOND, INTERVAL '4' SECOND) AS e, COUNT(*) AS n
    FROM readings GROUP BY HOP(ts, INTERVAL '10' SECOND, INTERVAL '4' SECOND)`,
  'GROUP BY HOP with late rows': `SELECT k, HOP_END(ts, INTERVAL '3' SECOND, INTERVAL '6' SECOND) AS e, SUM(v) AS
    total FROM stragglers GROUP BY k, HOP(ts, INTERVAL '3' SECOND, INTERVAL '6' SECOND)`,
  'GROUP BY TUMBLE with LAST_VALUE':
    "SELECT sensor, LAST_VALUE(note) AS l FROM readings GROUP BY sensor, TUMBLE(ts, INTERVAL '10' SECOND)",
  'GROUP BY SESSION': `SELECT zone_id, SESSION_START(ts, INTERVAL '2' SECOND) AS s, SESSION_END(ts, INTERVAL '2'
    SECOND) AS e, MIN(level) AS least FROM readings GROUP BY zone_id, SESSION(ts, INTERVAL '2' SECOND)`,
  'GROUP BY SESSION with late rows': `SELECT k, SESSION_START(ts, INTERVAL '4' SECOND) AS s, SUM(v) AS total
    FROM stragglers GROUP BY k, SESSION(ts, INTERVAL '4' SECOND)`,
  'group windows in a chain': `SELECT TUMBLE_END(t, INTERVAL '20' SECOND) AS e, MAX(n) AS most
    FROM (SELECT TUMBLE_ROWTIME(ts, INTERVAL '5' SECOND) AS t, COUNT(*) AS n
    FROM readings GROUP BY TUMBLE(ts, INTERVAL '5' SECOND)) GROUP BY TUMBLE(t, INTERVAL '20' SECOND)`,
  'a window over upserts': `SELECT TUMBLE_END(rate_ts, INTERVAL '1' MINUTE) AS e, COUNT(*) AS n, MAX(rate) AS most
    FROM rates GROUP BY TUMBLE(rate_ts, INTERVAL '1' MINUTE)`,
  'TUMBLE with an offset': `SELECT window_start, window_end, COUNT(*) AS n FROM TABLE(TUMBLE(TABLE backlog,
    DESCRIPTOR(ts), INTERVAL '10' SECOND, INTERVAL '-3' SECOND))
    GROUP BY window_start, window_end`,
  'HOP with an offset': `SELECT window_start, window_end, COUNT(*) AS n FROM TABLE(HOP(TABLE backlog,
    DESCRIPTOR(ts), INTERVAL '5' SECOND, INTERVAL '10' SECOND, INTERVAL '2' SECOND))
    GROUP BY window_start, window_end`,
  'TUMBLE before 1970': `SELECT window_start, SUM(v) AS total
    FROM TABLE(TUMBLE(TABLE early, DESCRIPTOR(ts), INTERVAL '5' SECOND)) GROUP BY window_start`,
  'days in Shanghai': `SET 'table.local-time-zone' = 'Asia/Shanghai'; SELECT window_start, window_end, window_time,
    COUNT(*) AS n FROM TABLE(TUMBLE(TABLE old_pings, DESCRIPTOR(ts), INTERVAL '1' DAY))
    GROUP BY window_start, window_end, window_time`,
});
