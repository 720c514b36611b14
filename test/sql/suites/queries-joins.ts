import { queryCases } from '../support/query-tables.js';

export default queryCases({
  inner: 'SELECT o.id, c.name FROM orders o JOIN customers c ON o.customer = c.id',
  left: 'SELECT o.id, c.name FROM orders o LEFT JOIN customers c ON o.customer = c.id',
  right: 'SELECT o.id, c.name FROM orders o RIGHT OUTER JOIN customers c ON o.customer = c.id',
  full: 'SELECT o.id, c.name FROM orders o FULL JOIN customers c ON o.customer = c.id',
  'a comma and WHERE': `SELECT o.id, c.name FROM orders o, customers c WHERE c.id = o.customer AND c.tier = 'gold'
    AND o.amount > c.id * 2`,
  cross: 'SELECT a.name, b.name FROM customers a CROSS JOIN customers b WHERE a.id < b.id',
  'left, with conditions on each side': `SELECT o.id, c.name FROM orders o LEFT JOIN customers c ON o.customer =
    c.id AND o.amount > 4 AND c.name <> 'Bo'`,
  'full, with an inequality': `SELECT o.id, c.name FROM orders o FULL JOIN customers c ON o.customer = c.id AND
    o.amount > CHAR_LENGTH(c.name) * 2`,
  'left, keeping the unmatched': `SELECT o.id FROM orders o LEFT JOIN customers c ON o.customer = c.id
    WHERE c.name IS NULL`,
  'full, made inner by WHERE': `SELECT o.id, c.name FROM orders o FULL JOIN customers c ON o.customer = c.id
    WHERE c.tier = 'iron' AND o.amount > 5`,
  'NULL matching NULL': 'SELECT o.id, c.name FROM orders o JOIN customers c ON o.customer IS NOT DISTINCT FROM c.id',
  'on expressions of different types': 'SELECT o.id, r.level FROM orders o JOIN readings r ON o.amount + 1 = r.cost',
  USING: 'SELECT * FROM (SELECT item, amount FROM orders) o FULL JOIN stock USING (item)',
  NATURAL: 'SELECT * FROM (SELECT id, item FROM orders) o NATURAL JOIN customers',
  'three tables': `SELECT o.id, c.name, s.carrier FROM orders o JOIN customers c ON o.customer = c.id LEFT JOIN
    shipments s ON s.order_id = o.id`,
  'a table with itself': 'SELECT a.id, b.id FROM orders a JOIN orders b ON a.item = b.item AND a.id < b.id',
  'with retractions': 'SELECT o.id, s.shelf, s.units FROM orders o JOIN stock s ON o.item = s.item',
  'full, with retractions': `SELECT o.id, s.item, s.units FROM orders o FULL JOIN stock s ON o.item = s.item AND
    s.units > o.amount`,
  'left, with upserts': 'SELECT o.id, r.rate FROM orders o LEFT JOIN rates r ON o.currency = r.currency',
  'of two aggregates': `SELECT a.item, a.sold, b.units FROM (SELECT item, SUM(amount) AS sold
    FROM orders GROUP BY item) a FULL JOIN (SELECT item, SUM(units) AS units
    FROM stock GROUP BY item) b ON a.item = b.item`,
  'on a key that changes': `SELECT a.sensor, c.name FROM (SELECT sensor, COUNT(*) AS n
    FROM readings GROUP BY sensor) a LEFT JOIN customers c ON a.n = c.id`,
  'under an aggregate': `SELECT c.tier, COUNT(o.id) AS n, SUM(o.amount) AS total FROM customers c LEFT JOIN orders
    o ON o.customer = c.id GROUP BY c.tier`,
  interval: `SELECT o.id, s.carrier FROM orders o JOIN shipments s ON o.id = s.order_id AND s.sent_ts BETWEEN
    o.ts AND o.ts + INTERVAL '5' SECOND`,
  'interval, left': `SELECT o.id, s.carrier FROM orders o LEFT JOIN shipments s ON o.id = s.order_id AND s.sent_ts
    BETWEEN o.ts AND o.ts + INTERVAL '5' SECOND`,
  'interval, right': `SELECT o.id, s.carrier FROM orders o RIGHT JOIN shipments s ON o.id = s.order_id AND
    s.sent_ts BETWEEN o.ts AND o.ts + INTERVAL '5' SECOND`,
  'interval, full': `SELECT o.id, s.carrier FROM orders o FULL JOIN shipments s ON o.id = s.order_id AND s.sent_ts
    BETWEEN o.ts AND o.ts + INTERVAL '5' SECOND AND s.carrier <> 'van'`,
  'interval, with open bounds': `SELECT o.id, s.carrier FROM orders o, shipments s WHERE o.id = s.order_id AND o.ts
    < s.sent_ts + INTERVAL '1' SECOND AND o.ts > s.sent_ts - INTERVAL '5' SECOND`,
  'interval, of equal times': `SELECT o.id, s.carrier FROM orders o JOIN shipments s ON o.id = s.order_id AND o.ts
    = s.sent_ts`,
  'interval, with no key': `SELECT o.id, s.carrier FROM orders o JOIN shipments s ON s.sent_ts BETWEEN o.ts -
    INTERVAL '1' SECOND AND o.ts`,
  'a window after an interval join': `SELECT TUMBLE_END(o.ts, INTERVAL '2' SECOND) AS e, COUNT(*) AS n
    FROM orders o LEFT JOIN shipments s ON o.id = s.order_id AND s.sent_ts BETWEEN o.ts AND o.ts + INTERVAL '8'
    SECOND GROUP BY TUMBLE(o.ts, INTERVAL '2' SECOND)`,
  window: `SELECT o.id, s.carrier, o.window_end FROM (SELECT id, amount, window_start, window_end
    FROM TABLE(TUMBLE(TABLE orders, DESCRIPTOR(ts), INTERVAL '10' SECOND))) o JOIN (SELECT order_id, carrier,
    window_start, window_end FROM TABLE(TUMBLE(TABLE shipments, DESCRIPTOR(sent_ts), INTERVAL '10' SECOND))) s ON
    o.id = s.order_id AND o.window_start = s.window_start AND o.window_end = s.window_end`,
  'window, full': `SELECT o.id, s.carrier, COALESCE(o.window_end, s.window_end) AS e
    FROM (SELECT id, amount, window_start, window_end FROM TABLE(TUMBLE(TABLE orders, DESCRIPTOR(ts), INTERVAL '10'
    SECOND))) o FULL JOIN (SELECT order_id, carrier, window_start, window_end
    FROM TABLE(TUMBLE(TABLE shipments, DESCRIPTOR(sent_ts), INTERVAL '10' SECOND))) s ON o.id = s.order_id AND
    o.window_start = s.window_start AND o.window_end = s.window_end`,
  'window, left with an inequality': `SELECT o.id, s.carrier FROM (SELECT id, amount, window_start, window_end
    FROM TABLE(TUMBLE(TABLE orders, DESCRIPTOR(ts), INTERVAL '10' SECOND))) o LEFT JOIN (SELECT order_id, carrier,
    window_start, window_end FROM TABLE(TUMBLE(TABLE shipments, DESCRIPTOR(sent_ts), INTERVAL '10' SECOND))) s ON
    o.id = s.order_id AND o.window_start = s.window_start AND o.window_end = s.window_end AND o.amount >
    CHAR_LENGTH(s.carrier)`,
  'window, EXISTS': `SELECT o.id FROM (SELECT id, amount, window_start, window_end
    FROM TABLE(TUMBLE(TABLE orders, DESCRIPTOR(ts), INTERVAL '10' SECOND))) o
    WHERE EXISTS (SELECT * FROM (SELECT order_id, carrier, window_start, window_end
    FROM TABLE(TUMBLE(TABLE shipments, DESCRIPTOR(sent_ts), INTERVAL '10' SECOND))) s
    WHERE o.id = s.order_id AND o.window_start = s.window_start AND o.window_end = s.window_end)`,
  'window, NOT EXISTS': `SELECT o.id FROM (SELECT id, amount, window_start, window_end
    FROM TABLE(TUMBLE(TABLE orders, DESCRIPTOR(ts), INTERVAL '10' SECOND))) o
    WHERE NOT EXISTS (SELECT * FROM (SELECT order_id, carrier, window_start, window_end
    FROM TABLE(TUMBLE(TABLE shipments, DESCRIPTOR(sent_ts), INTERVAL '10' SECOND))) s
    WHERE o.id = s.order_id AND o.window_start = s.window_start AND o.window_end = s.window_end)`,
  'an aggregate after a window join': `SELECT o.window_end, COUNT(*) AS n FROM (SELECT id, amount, window_start,
    window_end FROM TABLE(TUMBLE(TABLE orders, DESCRIPTOR(ts), INTERVAL '10' SECOND))) o JOIN (SELECT order_id,
    carrier, window_start, window_end FROM TABLE(TUMBLE(TABLE shipments, DESCRIPTOR(sent_ts), INTERVAL '10'
    SECOND))) s ON o.id = s.order_id AND o.window_start = s.window_start AND o.window_end = s.window_end
    GROUP BY o.window_start, o.window_end`,
  temporal: `SELECT o.id, o.amount * r.rate AS dollars FROM orders o JOIN rates FOR SYSTEM_TIME AS OF o.ts AS r
    ON o.currency = r.currency`,
  'temporal, left with a condition': `SELECT o.id, r.rate FROM orders o LEFT JOIN rates FOR SYSTEM_TIME AS OF o.ts
    AS r ON o.currency = r.currency AND r.rate > 1.1`,
  'temporal, with WHERE': `SELECT o.id, r.rate FROM orders o JOIN rates FOR SYSTEM_TIME AS OF o.ts AS r ON
    o.currency = r.currency WHERE r.rate < 1.12`,
  'temporal, with a view of last rows': `CREATE VIEW latest AS SELECT currency, rate, quote_ts FROM (SELECT *,
    ROW_NUMBER() OVER (PARTITION BY currency ORDER BY quote_ts DESC) AS rn
    FROM quotes) WHERE rn = 1; SELECT o.id, l.rate FROM orders o LEFT JOIN latest FOR SYSTEM_TIME AS OF o.ts AS l ON
    o.currency = l.currency`,
  'a window after a temporal join': `SELECT TUMBLE_END(o.ts, INTERVAL '10' SECOND) AS e, SUM(o.amount * r.rate) AS
    dollars FROM orders o JOIN rates FOR SYSTEM_TIME AS OF o.ts AS r ON o.currency = r.currency
    GROUP BY TUMBLE(o.ts, INTERVAL '10' SECOND)`,
  lookup: 'SELECT o.id, c.name FROM orders o JOIN customers FOR SYSTEM_TIME AS OF o.pt AS c ON o.customer = c.id',
  'lookup, left with a constant': `SELECT o.id, c.name FROM orders o LEFT JOIN customers FOR SYSTEM_TIME AS OF o.pt
    AS c ON c.id = o.id - 1 AND c.tier = 'gold'`,
  'lookup, with WHERE': `SELECT o.id, c.name FROM orders o LEFT JOIN customers FOR SYSTEM_TIME AS OF o.pt AS c ON
    o.customer = c.id WHERE o.amount > CHAR_LENGTH(c.name) OR c.name IS NULL`,
  'a window after a lookup': `SELECT c.tier, TUMBLE_END(o.ts, INTERVAL '10' SECOND) AS e, COUNT(*) AS n
    FROM orders o JOIN customers FOR SYSTEM_TIME AS OF o.pt AS c ON o.customer = c.id
    GROUP BY c.tier, TUMBLE(o.ts, INTERVAL '10' SECOND)`,
  IN: "SELECT id FROM orders WHERE customer IN (SELECT id FROM customers WHERE tier = 'iron')",
  'IN, with two columns': `SELECT id FROM orders WHERE (customer, item) IN (SELECT customer, item
    FROM orders WHERE amount > 10)`,
  'IN, with retractions': 'SELECT id FROM orders WHERE item IN (SELECT item FROM stock WHERE units > 5)',
  'IN an aggregate': `SELECT name FROM customers WHERE id IN (SELECT customer FROM orders
    GROUP BY customer HAVING COUNT(*) < 3)`,
  'IN, correlated': `SELECT o.id FROM orders o WHERE o.item IN (SELECT s.item
    FROM stock s WHERE s.units > o.amount)`,
  'NOT IN': 'SELECT id FROM orders WHERE customer NOT IN (SELECT id FROM customers WHERE id > 1)',
  'NOT IN a list with NULL': 'SELECT id FROM orders WHERE customer NOT IN (SELECT id FROM customers)',
  'NOT IN nothing': 'SELECT id FROM orders WHERE customer NOT IN (SELECT id FROM customers WHERE id > 100)',
  'IN, under OR': `SELECT id FROM orders WHERE amount > 20 OR customer IN (SELECT id
    FROM customers WHERE tier = 'gold')`,
  'IN, as a value': "SELECT id, customer IN (SELECT id FROM customers WHERE tier = 'iron') AS found FROM orders",
  EXISTS: `SELECT name FROM customers c WHERE EXISTS (SELECT 1 FROM orders o
    WHERE o.customer = c.id AND o.amount > 6)`,
  'NOT EXISTS': 'SELECT name FROM customers c WHERE NOT EXISTS (SELECT * FROM orders WHERE customer = c.id)',
  'NOT EXISTS, with retractions': `SELECT id FROM orders o WHERE NOT EXISTS (SELECT * FROM stock s
    WHERE s.item = o.item AND s.units >= o.amount)`,
  'EXISTS, uncorrelated': "SELECT name FROM customers WHERE EXISTS (SELECT * FROM stock WHERE shelf = 'B')",
  'a value from an aggregate': 'SELECT id FROM orders WHERE amount > (SELECT AVG(amount) FROM orders)',
  'a value for each row': `SELECT name, (SELECT MAX(amount) FROM orders WHERE customer = c.id) AS most
    FROM customers c`,
  'a count for each row': `SELECT name, (SELECT COUNT(*) FROM orders o WHERE o.customer = c.id) AS n
    FROM customers c`,
  'a default for each row': `SELECT name, (SELECT COALESCE(SUM(amount), 0) FROM orders o WHERE o.customer = c.id) AS total
    FROM customers c`,
  'arithmetic on a count for each row': `SELECT name, (SELECT 2 * COUNT(*) + 1 FROM orders o WHERE o.customer = c.id) AS n
    FROM customers c`,
  'a test of an aggregate for each row': `SELECT name FROM customers c
    WHERE (SELECT MAX(amount) IS NULL FROM orders o WHERE o.customer = c.id)`,
  'a distinct value for each row': `SELECT name, (SELECT DISTINCT customer FROM orders o WHERE o.customer = c.id) AS buyer
    FROM customers c`,
  'a value from one row': 'SELECT id, (SELECT name FROM customers WHERE id = 3) AS who FROM orders WHERE id < 3',
  'a value in HAVING': 'SELECT item FROM orders GROUP BY item HAVING SUM(amount) > (SELECT MAX(units) FROM stock)',
});
