import { expand, table } from '../support/expression-table.js';

const expressions = expand(String.raw`
«CHAR_LENGTH¦CHARACTER_LENGTH¦UPPER¦LOWER¦INITCAP¦REVERSE¦ASCII¦TRIM¦LTRIM¦RTRIM¦BTRIM¦TO_BASE64¦HEX¦URL_ENCODE¦URL_DECODE¦MD5¦SHA1»(«s¦u¦'aB c-dE'¦i¦NULL»)
«SHA224¦SHA256¦SHA384¦SHA512¦TO_BASE64¦MD5»(«u¦y»)
SHA2(u, «224¦256¦384¦512¦1¦0¦n»)
«s || u¦s || i¦'a' || 'bc'¦CAST(u AS VARCHAR(2)) || 'x'¦y || x'21'¦s || NULL¦dt || tm¦ai || ai¦b || u»
«CONCAT¦CONCAT_WS»(«s¦s, u¦u, s, num, ''¦u, i, dc¦'-', NULL, s¦u, dt, b»)
«SUBSTRING¦SUBSTR»(s, «n¦0¦2¦-2¦-50¦i¦l»«¦, n¦, 3¦, 2147483647»)
«SUBSTRING(s FROM 2 FOR n)¦SUBSTRING('hello' FROM n)¦SUBSTRING(i, 2)¦SUBSTRING(s, '2')¦SUBSTRING(s, 1.5)¦SUBSTRING(y, 2)¦SUBSTRING(ts, 1, 10)¦SUBSTRING(s)»
«LEFT¦RIGHT¦REPEAT»(«s¦'abc'», «n¦2¦ti»)
«LPAD¦RPAD»(«s¦u», «n¦14», «u¦'xyz'»)
TRIM(«BOTH¦LEADING¦TRAILING» «u¦'Hac😀'¦' p'¦''¦» FROM s)
«LTRIM¦RTRIM¦BTRIM»(s, «u¦'Hac😀D'»)
«POSITION(u IN s)¦POSITION(u IN s FROM n)¦POSITION('c' IN s)¦LOCATE(u, s)¦LOCATE(u, s, 4)¦LOCATE(u, s, n)¦LOCATE('', s, 3)¦INSTR(s, u)¦INSTR(s, u, n)¦INSTR(s, u, 1, 2)¦INSTR(s, u, -1, 2)¦INSTR(s, u, 1, n)»
OVERLAY(s PLACING «u¦'XY'» FROM «n¦2¦11»«¦ FOR n¦ FOR 0¦ FOR 2»)
«REPLACE(s, u, '$&')¦REPLACE(s, 'l', u)¦REPLACE('ab', '', '-')¦TRANSLATE(s, 'lol😀世', '01')¦TRANSLATE(s, u, num)¦TRANSLATE(s, num, u)»
«SPLIT_INDEX(s, u, n)¦SPLIT_INDEX(s, ',', 0)¦SPLIT_INDEX(s, ',', 5)¦SPLIT_INDEX(s, 44, 1)¦SPLIT_INDEX(s, 0, 0)¦SPLIT_INDEX(s, '', 1)¦SPLIT_INDEX(s, ',,', 1)¦SPLIT(s, u)¦SPLIT(s, ',')¦CARDINALITY(SPLIT(s, ','))¦SPLIT(u, '')»
«STR_TO_MAP(s)['d']¦STR_TO_MAP(s)['a']¦CARDINALITY(STR_TO_MAP(s))¦STR_TO_MAP('k1=v1,k2=v2')¦STR_TO_MAP('a:1;b:2', ';', ':')¦STR_TO_MAP('a=1|b=2', '\|', '=')¦STR_TO_MAP('a=1,a=2')¦STR_TO_MAP('zebra=1,apple=2,mango=3,k=4')»
«STARTSWITH¦ENDSWITH»(«s, u¦s, 'He'¦s, ''¦y, x'48'¦y, x'ff'»)
«ELT(n, s, u, num)¦ELT(n, y, x'00')¦ELT(2, 'a', 'bcd')¦FROM_BASE64(TO_BASE64(s))¦FROM_BASE64('SGk')¦FROM_BASE64('*')¦UNHEX(HEX(s))¦UNHEX(num)¦UNHEX('146')¦URL_DECODE(URL_ENCODE(s))¦URL_DECODE('a+b%E4%B8%96%ff')¦URL_ENCODE('~!*()''-_.')¦CHAR_LENGTH(UUID())¦CHR(n + 353)»
«DECODE(ENCODE(s, ¦DECODE(ENCODE(u, »«'UTF-8'¦'utf-16'¦'UTF-16LE'¦'UTF-16BE'¦'ISO-8859-1'¦'US-ASCII'¦'nope'»), 'ISO-8859-1')
DECODE(y, «'UTF-8'¦'UTF-16'¦'UTF-16LE'¦'US-ASCII'»)
s «LIKE¦NOT LIKE» «'%'¦''¦'H%'¦'%c'¦'%l%o%'¦'a_b_c'¦'_%'¦'x%\.%'¦'x\%%'¦'%._"%'¦u¦'%' || u || '%'»
s LIKE «'x!%y!_%' ESCAPE '!'¦'x\%y\_z\\%' ESCAPE '\'¦'!a' ESCAPE '!'¦'a' ESCAPE 'ab'¦'%' ESCAPE NULL»
«i LIKE '4%'¦s NOT SIMILAR TO 'H%'»
s SIMILAR TO «'H_l+o%'¦'(a|H)%'¦'[a-z],%'¦'[^a]%'¦'[[:ALPHA:]]{5}%'¦'%[[:DIGIT:]]%'¦'H.llo%'¦'x#%%' ESCAPE '#'¦'[a'»
«REGEXP¦REGEXP_EXTRACT¦REGEXP_COUNT¦REGEXP_INSTR¦REGEXP_SUBSTR¦REGEXP_EXTRACT_ALL»(s, «u¦'(\w)(\W)?'¦'('¦''¦'(x)?c'¦'(.)$'»)
«REGEXP_EXTRACT¦REGEXP_EXTRACT_ALL»(s, '(\w)(\W)?', «n¦0¦2»)
REGEXP_REPLACE(s, «'l+'¦''¦'\s'¦'\S+'¦'.'¦'(?s).'¦'(?i)hello|É|ä|Ä'¦'(?iu)Ä'¦'a(?i)B|w'¦'(?i:h)e'¦'\p{Alpha}'¦'\p{L}'¦'\P{Lu}'¦'\p{IsHan}'¦'\p{Punct}'¦'[\p{Lower}\d]'¦'[a-z&&[^aeiou]]'¦'[a[,=]]'¦'[^\w\s]'¦'[\w-.]'¦'[]a]'¦'\Q\.\E'¦'\,|\='¦'^.'¦'(?m)^.'¦'(?m).$'¦'\A.|.\z'¦'\b'¦'l++o'¦'l*+l'¦'(?>l+)l'¦'(l)\1'¦'(?<x>l)\k<x>'¦'(?<=a).'¦'\x{1F600}'¦'\u4e16'¦'\x61|\0142'¦'\h'¦'\R'¦'(?x) l  o # note'¦'l{2}'¦'l{'¦'}|]'¦'[\u4e00-\u9fa5]'¦'\y'¦'*'¦'(?U)\w'¦'(?i)[a-h]'», '#')
«REGEXP_REPLACE(s, '(l)', '$1\')¦REGEXP_REPLACE(s, u, num)»
PARSE_URL(«'https://me:pw@Example.com:8080/a/../b%20c?x=1&y=&x=2#top'¦'http://host'¦'ftp://h/p?'¦'file:/tmp/x'¦'nope://h/p'¦'http://[::1]:80/'¦s», «'HOST'¦'PATH'¦'QUERY'¦'REF'¦'PROTOCOL'¦'FILE'¦'AUTHORITY'¦'USERINFO'¦'host'¦'QUERY', 'x'¦'QUERY', 'y'»)
PRINTF(«'%s|%5s|%-5s|%.2s|%S', s, u, u, s, u¦'%d|%5d|%05d|%,d|%+d|%(d', i, n, n, l, n, n¦'%x|%X|%o|%#x', i, l, ti, n¦'%f|%.2f|%10.1f|%,.0f', f, d, d, d¦'%e|%.2E|%g', d, d, d¦'%b|%c|%%|%n', b, 65¦'%2$s %1$s %<s', i, u¦'%d', s¦'%s %s', i¦'%s %s %s', dc, d, b¦'%q'¦'%.1f', dc¦s»)
`);

export default { ...table, expressions };
