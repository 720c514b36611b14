import { expand, table } from '../support/expression-table.js';

const expressions = expand(String.raw`
«j¦s¦num» IS «JSON¦JSON VALUE¦JSON OBJECT¦JSON ARRAY¦JSON SCALAR¦NOT JSON»
«JSON_EXISTS¦JSON_VALUE¦JSON_QUERY»(j, «'$'¦'$.a'¦'lax $.a'¦'strict $.z'¦'lax $.z'¦'$.b'¦'lax $.b'¦'$.b[1]'¦'$.b[-1]'¦'$.b[2].c'¦'$.b[*].c'¦'lax $.b[*].c'¦'$.o'¦'$.o.*'¦'$[1]'¦'$[''a b'']'¦'$.["a b"]'¦'$..c'¦'$.b[0:2]'¦'$.b[0,1]'¦'$.b[?(@.c > 1)]'¦'$.b[?(@.c == ''x'')].c'¦'$.b[?(@.d)]'¦'$.b.length()'¦'a'¦'$.'¦'lax $.nope.x'¦'$[*]'¦'lax $.b[9]'»)
JSON_EXISTS(j, «'$.o'¦'lax $.o'» «TRUE¦FALSE¦UNKNOWN¦ERROR» ON ERROR)
JSON_VALUE(j, «'$.a'¦'$.o.y'¦'$.b[1]'» RETURNING «INT¦DOUBLE¦BOOLEAN¦STRING¦BIGINT»)
JSON_VALUE(j, «'lax $.o'¦'strict $.o.k'¦'lax $.o.k'» «DEFAULT 'none' ON EMPTY¦DEFAULT 'bad' ON ERROR¦ERROR ON EMPTY¦ERROR ON ERROR¦NULL ON EMPTY DEFAULT u ON ERROR¦RETURNING INT DEFAULT 7 ON EMPTY DEFAULT 8 ON ERROR»)
JSON_QUERY(j, «'$.a'¦'lax $.b'¦'lax $.o'» «WITH ARRAY WRAPPER¦WITH CONDITIONAL ARRAY WRAPPER¦WITHOUT ARRAY WRAPPER¦EMPTY ARRAY ON EMPTY¦EMPTY OBJECT ON ERROR¦ERROR ON EMPTY¦ERROR ON ERROR¦RETURNING ARRAY<STRING>¦RETURNING ARRAY<STRING> EMPTY ARRAY ON ERROR»)
JSON_STRING(«b¦i¦l¦f¦d¦dc¦dw¦s¦y¦ts¦tn¦lt¦dt¦ai¦sa¦m¦r¦MAP[1, 2]¦NULL¦ROW(1, 'a')¦100.00»)
«JSON_QUOTE¦JSON_UNQUOTE»(«s¦j¦'a/b'¦'"a\u00e9\n"'¦'"a" "b"'»)
«JSON_OBJECT()¦JSON_OBJECT('z' VALUE i, 'a' VALUE s)¦JSON_OBJECT(KEY 'k' VALUE i ABSENT ON NULL)¦JSON_OBJECT('a' VALUE JSON_OBJECT('b' VALUE dc), 'c' VALUE JSON_ARRAY(1))¦JSON_OBJECT('a' VALUE JSON(j))¦JSON_OBJECT('a' VALUE r, 'a' VALUE m)¦JSON_OBJECT(u VALUE 1)¦JSON_OBJECT('a' VALUE NULL)¦JSON_OBJECT('a' VALUE JSON_QUERY(j, '$.b'))¦JSON_OBJECT('10' VALUE 1, '9' VALUE 2, '__proto__' VALUE 3)»
«JSON_ARRAY()¦JSON_ARRAY(i, s, b)¦JSON_ARRAY(i, NULL NULL ON NULL)¦JSON_ARRAY(JSON_ARRAY(n), JSON_OBJECT('a' VALUE ai))¦JSON_ARRAY(JSON(j))¦JSON_ARRAY(JSON(''))¦JSON_ARRAY(ts, d, dc)»
`);

export default { ...table, expressions };
