import { queryCases } from '../support/query-tables.js';

export default queryCases({
  'every column': 'SELECT * FROM readings',
  'a filter drops unknown': "SELECT sensor, level FROM readings WHERE level > 10 OR NOT (note = 'low')",
  'unnamed and repeated columns': 'SELECT level + 1, sensor, sensor, cost * 2 FROM readings',
  'no FROM': "SELECT 1 + 1 AS two, 'x' AS letter",
  'VALUES with column names': `SELECT n * 2 AS twice, word FROM (VALUES (1, 'one'), (2.5, 'two'), (CAST(NULL AS
    INT), 'nil')) AS v (n, word)`,
  'nested fields': `SELECT id, author.name, p.author.home.city, votes['up'] AS up, tags[1] AS tag, links[1].url
    FROM posts AS p`,
  'a star on a row': 'SELECT id, p.author.* FROM posts AS p WHERE id <> 3',
  'a view of a view': `CREATE VIEW big (who, much) AS SELECT sensor, level FROM readings
    WHERE level > 10; CREATE VIEW doubled AS SELECT who, much * 2 AS much
    FROM big; SELECT * FROM doubled WHERE much < 80`,
  'WITH, used twice': `WITH z AS (SELECT zone_id, level FROM readings WHERE level > 20), y (n) AS (SELECT level
    FROM z) SELECT n FROM y UNION ALL SELECT zone_id FROM z`,
  'WITH hides a table': 'WITH customers AS (SELECT id + 100 AS id FROM customers) SELECT id FROM customers',
  'a computed column': 'SELECT host, ts FROM pings',
  'UNION ALL widens types': 'SELECT level AS n FROM readings UNION ALL SELECT cost FROM readings',
  UNION: 'SELECT customer FROM orders UNION SELECT id FROM customers',
  'UNION ALL of updates': `SELECT shelf AS k, SUM(units) AS n FROM stock GROUP BY shelf UNION ALL
    SELECT item, amount FROM orders`,
  INTERSECT: 'SELECT customer FROM orders INTERSECT SELECT id FROM customers',
  EXCEPT: 'SELECT id FROM customers EXCEPT SELECT customer FROM orders',
  'INTERSECT ALL': 'SELECT customer FROM orders INTERSECT ALL SELECT id FROM customers',
  'EXCEPT ALL': 'SELECT customer FROM orders EXCEPT ALL SELECT id FROM customers',
  'INTERSECT binds before UNION': `SELECT id FROM customers UNION SELECT id FROM orders INTERSECT
    SELECT amount FROM orders`,
  'UNNEST an array': 'SELECT id, tag FROM posts CROSS JOIN UNNEST(tags) AS t (tag)',
  'UNNEST rows': 'SELECT id, url, hits FROM posts, UNNEST(links) AS l (url, hits) WHERE hits > 0',
  'UNNEST a map': 'SELECT id, k, v FROM posts, UNNEST(votes) AS m (k, v)',
  'UNNEST with ordinality': `SELECT id, tag, place FROM posts CROSS JOIN UNNEST(tags) WITH ORDINALITY AS t (tag,
    place)`,
  'UNNEST in a left join': 'SELECT id, tag FROM posts LEFT JOIN UNNEST(tags) AS t (tag) ON TRUE',
  'UNNEST a multiset that changes': `SELECT sensor, n FROM (SELECT sensor, COLLECT(note) AS notes
    FROM readings GROUP BY sensor), UNNEST(notes) AS u (n)`,
  'UNNEST alone': 'SELECT n FROM UNNEST(ARRAY[3, 1, 3]) AS u (n)',
  'a table function': `CREATE FUNCTION split_words AS './functions.ts'; SELECT id, word, size
    FROM posts, LATERAL TABLE(split_words(body))`,
  'a table function in a left join': `CREATE FUNCTION split_words AS './functions.ts'; SELECT id, w
    FROM posts LEFT JOIN LATERAL TABLE(split_words(body)) AS s (w, n) ON TRUE`,
  'a word count': `CREATE FUNCTION split_words AS './functions.ts'; SELECT word, COUNT(*) AS n
    FROM posts, LATERAL TABLE(split_words(body)) WHERE size < 5
    GROUP BY word`,
  'a scalar function': `CREATE FUNCTION count_char AS './functions.ts'; SELECT id, count_char(body, 'o') AS n
    FROM posts`,
  'a filter on retractions': 'SELECT item, units * 2 AS twice FROM stock WHERE units > 5',
  upserts: 'SELECT currency, rate FROM rates',
  'upserts without their key': 'SELECT rate FROM rates WHERE rate < 1.18',
});
