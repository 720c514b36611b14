import { expand, table } from '../support/expression-table.js';

const expressions = expand(`
b «AND¦OR¦=¦<¦IS DISTINCT FROM» «(n > 0)¦TRUE¦FALSE¦CAST(NULL AS BOOLEAN)¦NULL»
b IS «NULL¦NOT NULL¦TRUE¦NOT TRUE¦FALSE¦NOT FALSE¦UNKNOWN¦NOT UNKNOWN»
«NOT b¦NOT i¦i AND b¦r IS NULL¦r IS NOT NULL¦NULL IS NULL¦n <> 0 AND 10 / n > 1¦n = 0 OR 10 / n > 1»
«i¦dc¦d» «BETWEEN¦NOT BETWEEN¦BETWEEN SYMMETRIC» «n AND 50¦12.5 AND -1¦NULL AND 12»
«i¦l¦dc¦d» «IN¦NOT IN» («42, 0¦n, 5¦5, NULL¦2.5, 12.5, 1»)
s IN («'', 'x'¦u, 'Hello, wORLD'¦'', NULL¦1, 2»)
«dt IN (DATE '2020-02-29', DATE '2000-01-31')¦dt IN ('2020-02-29', '2000-01-31')¦(i, u) IN ((42, 'l'), (5, 'x'))¦i IN ('42', '5')¦'a' IN ('a ', 'bcd')»
s «=¦<>¦<¦>=¦IS NOT DISTINCT FROM» «u¦'a'¦'aｚ'¦NULL»
«'a' = 'a '¦'a' < 'a '¦CAST(u AS CHAR(3)) = 'l'¦y = x'4869'¦y < x'80'¦y = 'Hi'¦b = 'true'¦b = 1¦i = b»
num «=¦<¦>» «12¦1.5¦i¦d»
«dt¦ts¦tn¦lt» «=¦<» «dt¦ts¦tn¦lt¦'2020-02-29'¦tx»
«tm > '12:00:00'¦tm = TIME '06:00:00'¦tm < ts¦dt = 1¦ts BETWEEN '2000-01-01' AND '2021-01-01 00:00:00'¦INTERVAL '1' DAY > INTERVAL '5' HOUR¦INTERVAL '1' DAY > INTERVAL '5' MONTH»
«ai = ARRAY[1, 2, 2]¦ai <> ARRAY[5]¦ai = ai¦m = MAP['b', 2, 'a', 1]¦r = r¦(i, u) = (42, 'l')¦ai < ai¦sa = ai»
CASE WHEN b THEN «i¦dc¦f¦s¦'ab'¦dt¦ts¦NULL» ELSE «l¦dw¦d¦1.5¦'c'¦tn¦NULL» END
«CASE n WHEN 1, 2 THEN 'low' WHEN 3 THEN 'three' END¦CASE WHEN n = 0 THEN 0 ELSE 10 / n END¦CASE WHEN i THEN 1 END¦CASE WHEN b THEN ai ELSE ARRAY[l] END¦CASE WHEN b THEN 1 ELSE TRUE END»
«COALESCE¦IFNULL¦NULLIF»(«i, n¦i, 1.5¦dc, l¦dc, dw¦f, dc¦f, l¦s, 'none'¦'a', 'bcd'¦ts, tn¦NULL, i¦i, NULL¦i, 'x'¦dt, ts¦ai, ARRAY[0]»)
«COALESCE(i)¦COALESCE(NULL, i, n, 0)¦COALESCE(NULL, NULL)¦NULLIF(n, 2)¦NULLIF(u, '')»
IF(b, «i, l¦dc, i¦d, dc¦s, 'no'¦'yes', 'no'¦i, s¦ts, tn¦tn, ts¦dt, dt¦b, FALSE¦y, x'00'¦i, NULL¦ai, ai»)
«IS_ALPHA¦IS_DECIMAL¦IS_DIGIT»(«s¦u¦num¦i¦d¦dc»)
`);

export default { ...table, expressions };
