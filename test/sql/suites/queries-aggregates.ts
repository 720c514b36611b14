import { queryCases } from '../support/query-tables.js';

export default queryCases({
  'by key': `SELECT sensor, COUNT(*) AS n, COUNT(level) AS known, SUM(level) AS total, AVG(level) AS mean,
    MIN(cost) AS least, MAX(note) AS most FROM readings GROUP BY sensor`,
  'of everything': 'SELECT COUNT(*), SUM(cost), AVG(cost), MAX(ts) FROM readings',
  'of nothing': 'SELECT COUNT(*) AS n FROM readings WHERE level > 1000',
  'by two keys': 'SELECT zone_id, note, COUNT(*) AS n FROM readings GROUP BY zone_id, note',
  'by an expression': `SELECT MOD(level, 2) + 1 AS parity, SUM(level) * 2 AS twice
    FROM readings GROUP BY MOD(level, 2)`,
  'by a key that is not selected': 'SELECT COUNT(*) AS n FROM readings GROUP BY sensor',
  'by a nested field': 'SELECT author.name, COUNT(*) AS n FROM posts GROUP BY author.name',
  'by an array': 'SELECT tags, COUNT(*) AS n FROM posts GROUP BY tags',
  'by a decimal': 'SELECT cost, COUNT(*) AS n FROM readings GROUP BY cost',
  HAVING: `SELECT sensor, SUM(level) AS total FROM readings GROUP BY sensor HAVING COUNT(*) > 2 AND MIN(level) >
    0`,
  'HAVING that stops holding': 'SELECT sensor FROM readings GROUP BY sensor HAVING COUNT(*) < 3',
  'HAVING with no GROUP BY': 'SELECT SUM(level) AS total FROM readings HAVING COUNT(*) > 3',
  'SELECT DISTINCT': 'SELECT DISTINCT zone_id, note FROM readings',
  'DISTINCT of retractions': 'SELECT DISTINCT shelf FROM stock',
  'DISTINCT and FILTER': `SELECT sensor, COUNT(DISTINCT note) AS notes, SUM(DISTINCT cost) AS costs, COUNT(*)
    FILTER (WHERE level > 15) AS high, COUNT(DISTINCT note) FILTER (WHERE level < 15) AS low
    FROM readings GROUP BY sensor`,
  'first, last and lists': `SELECT sensor, FIRST_VALUE(note) AS f, LAST_VALUE(note) AS l, LISTAGG(note, '|') AS
    notes FROM readings GROUP BY sensor`,
  'of counts': `SELECT n, COUNT(*) AS sensors FROM (SELECT sensor, COUNT(*) AS n
    FROM readings GROUP BY sensor) GROUP BY n`,
  'the least of rising sums': `SELECT MIN(total) AS least, MAX(total) AS most, AVG(total) AS mean
    FROM (SELECT SUM(level) AS total FROM readings GROUP BY sensor)`,
  'three deep': `SELECT SUM(m) AS s, COUNT(*) AS c FROM (SELECT zone_id, MAX(n) AS m
    FROM (SELECT zone_id, note, COUNT(*) AS n FROM readings GROUP BY zone_id, note)
    GROUP BY zone_id)`,
  'of retractions': `SELECT shelf, COUNT(*) AS n, SUM(units) AS total, MIN(units) AS least, MAX(units) AS most,
    COUNT(DISTINCT units) AS kinds FROM stock GROUP BY shelf`,
  'of upserts': 'SELECT COUNT(*) AS n, SUM(rate) AS total FROM rates',
  'whose last row is retracted': "SELECT COUNT(*) AS n FROM stock WHERE shelf = 'C'",
  'GROUPING SETS': `SELECT zone_id, note, COUNT(*) AS n FROM readings GROUP BY GROUPING SETS ((zone_id, note),
    (note), ())`,
  'ROLLUP with GROUPING': `SELECT zone_id, sensor, GROUPING(zone_id) AS z, GROUPING(zone_id, sensor) AS zs,
    SUM(level) AS total FROM readings GROUP BY ROLLUP (zone_id, sensor)`,
  'CUBE that aggregates a key': `SELECT zone_id, note, MAX(zone_id) AS most FROM readings
    GROUP BY CUBE (zone_id, note)`,
  'a key beside a ROLLUP': 'SELECT shelf, item, SUM(units) AS total FROM stock GROUP BY shelf, ROLLUP (item)',
  'a function of our own': `CREATE FUNCTION weighted_avg AS './functions.ts'; SELECT sensor,
    weighted_avg(CAST(level AS DOUBLE), CAST(zone_id AS DOUBLE)) AS mean
    FROM readings GROUP BY sensor`,
  'a function of our own, with retractions': `CREATE FUNCTION weighted_avg AS './functions.ts'; SELECT shelf,
    weighted_avg(CAST(units AS DOUBLE), 2e0) AS mean FROM stock
    GROUP BY shelf`,
  'with a state TTL': `SET 'table.exec.state.ttl' = '1 d'; SELECT note, MAX(level) AS most
    FROM readings GROUP BY note`,
});
