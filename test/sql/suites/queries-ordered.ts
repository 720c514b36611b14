import { queryCases } from '../support/query-tables.js';

export default queryCases({
  'OVER all earlier rows': `SELECT sensor, level, SUM(level) OVER (PARTITION BY sensor ORDER BY ts ROWS UNBOUNDED
    PRECEDING) AS total FROM readings`,
  'OVER with peers': 'SELECT sensor, level, COUNT(*) OVER (PARTITION BY sensor ORDER BY ts) AS n FROM readings',
  'OVER a number of rows': `SELECT sensor, level, AVG(level) OVER w AS mean, MIN(level) OVER w AS least,
    COUNT(DISTINCT note) OVER w AS notes FROM readings WINDOW w AS (PARTITION BY sensor ORDER BY ts ROWS BETWEEN 2
    PRECEDING AND CURRENT ROW)`,
  'OVER a range of time': `SELECT level, SUM(cost) OVER w AS total, MAX(level) OVER w AS most
    FROM readings WINDOW w AS (PARTITION BY zone_id ORDER BY ts RANGE BETWEEN INTERVAL '4' SECOND PRECEDING AND
    CURRENT ROW)`,
  'OVER with no partition': `SELECT level, COUNT(*) OVER (ORDER BY ts RANGE INTERVAL '5' SECOND PRECEDING) AS n
    FROM readings`,
  'OVER inside an expression': `SELECT level - MIN(level) OVER (PARTITION BY sensor ORDER BY ts) AS rise
    FROM readings WHERE level IS NOT NULL`,
  'OVER all earlier rows, with late ones': `SELECT k, v, SUM(v) OVER (PARTITION BY k ORDER BY ts) AS total
    FROM stragglers`,
  'OVER a number of rows, with late ones': `SELECT k, v, SUM(v) OVER (PARTITION BY k ORDER BY ts ROWS 1 PRECEDING)
    AS total FROM stragglers`,
  'OVER a range, with late rows': `SELECT k, v, SUM(v) OVER (PARTITION BY k ORDER BY ts RANGE INTERVAL '4' SECOND
    PRECEDING) AS total FROM stragglers`,
  'OVER in processing time': `SELECT id, SUM(amount) OVER (PARTITION BY customer ORDER BY pt ROWS 1 PRECEDING) AS
    total FROM orders`,
  'OVER all rows in processing time': `SELECT id, MAX(amount) OVER (PARTITION BY item ORDER BY pt RANGE UNBOUNDED
    PRECEDING) AS most FROM orders`,
  LAG: `SELECT id, LAG(amount) OVER w AS previous, LAG(item, 2, 'none') OVER w AS earlier
    FROM orders WINDOW w AS (PARTITION BY customer ORDER BY ts)`,
  'LAG with peers': 'SELECT level, LAG(level) OVER (PARTITION BY sensor ORDER BY ts) AS previous FROM readings',
  'first and last in a frame': `SELECT id, FIRST_VALUE(item) OVER w AS f, LAST_VALUE(amount) OVER w AS l
    FROM orders WINDOW w AS (ORDER BY ts ROWS 2 PRECEDING)`,
  'ROW_NUMBER with no limit': 'SELECT id, ROW_NUMBER() OVER (PARTITION BY item ORDER BY ts) AS rn FROM orders',
  'OVER in the order of a value': 'SELECT id, SUM(amount) OVER (PARTITION BY item ORDER BY id) AS total FROM orders',
  'OVER windows': `SELECT window_end, SUM(n) OVER (ORDER BY window_time ROWS 1 PRECEDING) AS pair
    FROM (SELECT window_end, window_time, COUNT(*) AS n FROM TABLE(TUMBLE(TABLE readings, DESCRIPTOR(ts), INTERVAL
    '5' SECOND)) GROUP BY window_start, window_end, window_time)`,
  'a window after OVER': `SELECT TUMBLE_END(ts, INTERVAL '10' SECOND) AS e, MAX(total) AS most
    FROM (SELECT ts, SUM(level) OVER (PARTITION BY sensor ORDER BY ts) AS total
    FROM readings) GROUP BY TUMBLE(ts, INTERVAL '10' SECOND)`,
  'top-N with numbers': `SELECT sensor, level, rn FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY sensor ORDER BY
    level DESC) AS rn FROM readings) WHERE rn <= 2`,
  'top-N without numbers': `SELECT zone_id, level FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY zone_id ORDER BY
    level) AS rn FROM readings) WHERE rn < 4`,
  'top-N with ties': `SELECT zone_id, sensor, level, rn FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY zone_id
    ORDER BY note DESC) AS rn FROM readings) WHERE rn <= 3`,
  'top-N on two keys': `SELECT sensor, level, rn FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY zone_id ORDER BY
    cost DESC NULLS FIRST, level ASC NULLS LAST) AS rn FROM readings)
    WHERE 3 >= rn`,
  'top-N of everything': `SELECT level, rn FROM (SELECT *, ROW_NUMBER() OVER (ORDER BY level DESC) AS rn
    FROM readings) WHERE rn <= 3`,
  'the second only': `SELECT sensor, level, rn FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY sensor ORDER BY
    level DESC) AS rn FROM readings) WHERE rn = 2`,
  'a range of places': `SELECT zone_id, level, rn FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY zone_id ORDER BY
    level DESC) AS rn FROM readings) WHERE rn BETWEEN 2 AND 4 AND level <> 26`,
  'top-N of sums': `SELECT sensor, total, rn FROM (SELECT *, ROW_NUMBER() OVER (ORDER BY total DESC) AS rn
    FROM (SELECT sensor, SUM(level) AS total FROM readings GROUP BY sensor))
    WHERE rn <= 3`,
  'the least of rising sums': `SELECT zone_id, sensor, total FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY
    zone_id ORDER BY total) AS rn FROM (SELECT zone_id, sensor, SUM(level) AS total
    FROM readings GROUP BY zone_id, sensor)) WHERE rn = 1`,
  'top-N of retractions': `SELECT shelf, item, units, rn FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY shelf
    ORDER BY units DESC) AS rn FROM stock) WHERE rn <= 2`,
  'an aggregate of a top-N': `SELECT zone_id, SUM(level) AS total FROM (SELECT * FROM (SELECT *, ROW_NUMBER() OVER
    (PARTITION BY zone_id ORDER BY level DESC) AS rn FROM readings)
    WHERE rn <= 2) GROUP BY zone_id`,
  QUALIFY: `SELECT sensor, level FROM readings QUALIFY ROW_NUMBER() OVER (PARTITION BY sensor ORDER BY level
    DESC) = 1`,
  'the first by event time': `SELECT sensor, level, ts FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY note ORDER
    BY ts) AS rn FROM readings) WHERE rn = 1`,
  'the last by event time': `SELECT sensor, level, ts, rn FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY note
    ORDER BY ts DESC) AS rn FROM readings) WHERE rn = 1`,
  'the first by event time, with late rows': `SELECT k, v FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY k ORDER
    BY ts) AS rn FROM stragglers) WHERE rn = 1`,
  'the last by event time, with late rows': `SELECT k, v FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY MOD(v, 3)
    ORDER BY ts DESC) AS rn FROM stragglers) WHERE rn = 1`,
  'the first to arrive': `SELECT id, item FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY item ORDER BY pt) AS rn
    FROM orders) WHERE rn = 1`,
  'the last to arrive': `SELECT id, item FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY item ORDER BY pt DESC) AS
    rn FROM orders) WHERE rn <= 1`,
  'an aggregate of the last rows': `SELECT note, COUNT(*) AS n FROM (SELECT * FROM (SELECT *, ROW_NUMBER() OVER
    (PARTITION BY sensor ORDER BY ts DESC) AS rn FROM readings)
    WHERE rn = 1) GROUP BY note`,
  'top-N of window rows': `SELECT level, window_end, rn FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY
    window_start, window_end, zone_id ORDER BY level DESC) AS rn
    FROM TABLE(TUMBLE(TABLE readings, DESCRIPTOR(ts), INTERVAL '10' SECOND)))
    WHERE rn <= 2`,
  'top-N of window rows, with late ones': `SELECT v, window_end, rn FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY
    window_start, window_end ORDER BY v DESC) AS rn FROM TABLE(TUMBLE(TABLE stragglers, DESCRIPTOR(ts), INTERVAL '5'
    SECOND))) WHERE rn <= 2`,
  'top-N of window aggregates': `SELECT sensor, total, window_end, rn FROM (SELECT *, ROW_NUMBER() OVER (PARTITION
    BY window_start, window_end ORDER BY total DESC, sensor) AS rn
    FROM (SELECT sensor, window_start, window_end, SUM(level) AS total
    FROM TABLE(HOP(TABLE readings, DESCRIPTOR(ts), INTERVAL '5' SECOND, INTERVAL '10' SECOND))
    GROUP BY sensor, window_start, window_end)) WHERE rn > 1 AND rn <= 3`,
  'the last row of each window': `SELECT sensor, level, window_end FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY
    window_start, window_end, sensor ORDER BY ts DESC) AS rn
    FROM TABLE(TUMBLE(TABLE readings, DESCRIPTOR(ts), INTERVAL '10' SECOND)))
    WHERE rn = 1`,
  'the first row of each window': `SELECT sensor, level, window_end FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY
    window_start, window_end, sensor ORDER BY ts) AS rn FROM TABLE(CUMULATE(TABLE readings, DESCRIPTOR(ts), INTERVAL
    '10' SECOND, INTERVAL '20' SECOND))) WHERE rn = 1`,
  'ORDER BY with LIMIT': 'SELECT sensor, level FROM readings ORDER BY level DESC LIMIT 4',
  'ORDER BY a column that is not selected': 'SELECT item FROM orders ORDER BY amount DESC, id LIMIT 3 OFFSET 1',
  'ORDER BY an aggregate': `SELECT sensor, SUM(level) AS total FROM readings GROUP BY sensor ORDER BY 2 DESC FETCH
    FIRST 2 ROWS ONLY`,
  'ORDER BY an alias': `SELECT note, COUNT(*) AS level FROM readings GROUP BY note ORDER BY level DESC, note LIMIT
    3`,
  'ORDER BY after UNION': 'SELECT id FROM orders UNION ALL SELECT id FROM customers ORDER BY id DESC LIMIT 3',
  'LIMIT alone': 'SELECT id FROM orders LIMIT 3',
  'ORDER BY time': 'SELECT k, v, ts FROM stragglers ORDER BY ts, v DESC',
  'RANK in time': `SELECT id, RANK() OVER w AS r, DENSE_RANK() OVER w AS d
    FROM orders WINDOW w AS (PARTITION BY item ORDER BY ts)`,
});
