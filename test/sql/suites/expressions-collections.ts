import { expand, table } from '../support/expression-table.js';

const expressions = expand(`
«ARRAY[i, n]¦ARRAY[i, dc]¦ARRAY['a', 'bcd']¦ARRAY[1, NULL]¦ARRAY[s, i]¦ARRAY[ai, ARRAY[1]]¦ARRAY[r]¦ARRAY[dt, dt]¦ARRAY[1.5, 2e0]¦ARRAY[NULL]¦ARRAY[y]¦ARRAY[b]¦ARRAY[ROW(1, 'a'), ROW(2.5, 'bc')]»
«MAP[u, i]¦MAP['k1', 1, 'k2', 2.5]¦MAP['b', 1, 'a', 2]¦MAP[1, 'a', 1, 'b']¦MAP[1, 'a', 2, 'b', 1, 'c']¦MAP[i, ai]¦MAP['a']¦MAP['a', NULL, 'bc', 1]¦ROW(i, s)¦(1, 'a', dt)¦ROW(r, m)»
«ai[1]¦ai[n]¦ai[0]¦ai[9]¦sa[2]¦m[u]¦m['a']¦m[1]¦MAP[1, 'a'][l]¦MAP[1.5, 'a'][1.5]¦r.p¦r.q¦ARRAY[r][1].q¦s[1]¦ai['1']»
«CARDINALITY¦ELEMENT¦ARRAY_DISTINCT¦ARRAY_REVERSE¦ARRAY_SORT¦ARRAY_MAX¦ARRAY_MIN»(«ai¦sa¦ARRAY[dc, 1]¦ARRAY[ai, ai]¦m¦i»)
«ARRAY_CONTAINS¦ARRAY_POSITION¦ARRAY_REMOVE¦ARRAY_APPEND¦ARRAY_PREPEND»(«ai, n¦ai, NULL¦ai, l¦sa, u¦ai, s¦ARRAY[r], r¦ARRAY[1.5, 2], 2»)
«ARRAY_UNION¦ARRAY_CONCAT¦ARRAY_EXCEPT¦ARRAY_INTERSECT»(«ai, ARRAY[2, n, NULL]¦sa, ARRAY['a', 'zz']¦ai, ARRAY[l]¦ai, sa¦ai»)
«ARRAY_CONCAT(ai, ai, ARRAY[0])¦ARRAY_SORT(ai, b)¦ARRAY_SORT(ai, FALSE, TRUE)¦ARRAY_SORT(ai, TRUE, b)¦ARRAY_JOIN(sa, u)¦ARRAY_JOIN(sa, '+', num)¦ARRAY_JOIN(ai, ',')»
ARRAY_SLICE(ai, «n¦0¦2¦-2»«¦, n¦, 0¦, -1¦, 9»)
«MAP_KEYS(m)¦MAP_VALUES(m)¦MAP_ENTRIES(m)¦MAP_FROM_ARRAYS(sa, sa)¦MAP_FROM_ARRAYS(ARRAY[1, 2], sa)¦MAP_UNION(m, MAP['a', 7])¦MAP_UNION(MAP['a', 7.5], m, MAP['z', 0])¦MAP_UNION(m)¦MAP_KEYS(ai)»
`);

export default { ...table, expressions };
