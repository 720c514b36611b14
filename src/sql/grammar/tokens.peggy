// Words, names, strings and the helpers that actions share. Every token takes the blanks that follow it.

{{
// Only the words that would make a query ambiguous. Flink reserves many more.
const RESERVED = new Set(`ALL AND AS ASC BETWEEN BY CASE CROSS DESC DISTINCT ELSE END ESCAPE EXCEPT EXISTS FALSE FETCH FOR
  FROM FULL GROUP HAVING IN INNER INSERT INTERSECT INTO IS JOIN LATERAL LEFT LIKE LIMIT MATCH_RECOGNIZE NATURAL NOT NULL
  OFFSET ON OR ORDER OUTER OVER PARTITION PIVOT QUALIFY RIGHT SELECT SIMILAR TABLE TABLESAMPLE THEN TRUE UNION UNPIVOT
  USING VALUES WHEN WHERE WINDOW WITH`.split(/\s+/));

const C_ESCAPES = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };
}}

{
const { sqlText, refuse, maxNesting } = options;
const blankStarts = new Map();
let nesting = 0;

const span = (start, end) => ({ source: sqlText, start, end });
const at = () => span(range().start, Math.max(range().start, blankStarts.get(range().end) ?? range().end));
const through = (first, last) => span(first.at.start, last.at.end);
const call = (name, args, where = at()) => ({ kind: 'call', name, args, at: where });
const keyword = (word) => ({ kind: 'keyword', word, at: at() });
const literal = (type, text) => ({ kind: 'literal', type, text, at: at() });
const present = (...items) => items.filter((item) => item !== null);
const unsupported = (what) => refuse(`${what} is not supported.`, at());

/** Leaves out the optional parts that are absent. */
function node(fields) {
  return { ...Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null)), at: at() };
}

/** Applies, from the left, what each operator makes of the expression before it. */
function fold(head, tails) {
  return tails.reduce((left, tail) => tail.apply(left, through(head, tail)), head);
}

const tail = (apply) => ({ apply, at: at() });
const negateIf = (not, test) => (not ? call('NOT', [test], test.at) : test);

// Each recursive rule calls these two, whether or not it matches, so that the stack cannot overflow.
function enter() {
  if (++nesting > maxNesting) refuse(`This is nested more than ${maxNesting} levels deep. Split it into views.`, at());
  return true;
}

function leave(matched) {
  nesting--;
  return matched;
}
}

_ "blank" = ([ \t\r\n\f\u00a0\ufeff]+ / ("--" / "#" / "//") [^\n]* / BlockComment)* {
  if (range().end > range().start) blankStarts.set(range().end, range().start);
}

BlockComment
  = "/*" !"+" (!"*/" .)* "*/"
  / "/*" !"+" { refuse('This comment is never closed. End it with */.', at()); }

WordStart = [a-zA-Z_$\u00c0-\u1fff\u3040-\ud7ff\uf900-\ufaff]
WordPart = [a-zA-Z0-9_$\u00c0-\u1fff\u3040-\ud7ff\uf900-\ufaff]

// The end of a keyword.
B = !WordPart _

Word "a word" = @$(WordStart WordPart*) _

Comma = "," _
Open = "(" _
Close = ")" _
Dot = "." _

QuotedName = "`" text:$([^`]+ / "``")+ "`" _ { return { text: text.replaceAll('``', '`'), at: at() }; }

AnyName "a name" = QuotedName / text:Word { return { text, at: at() }; }

Name "a name"
  = QuotedName
  / text:Word !{ return RESERVED.has(text.toUpperCase()); } { return { text, at: at() }; }

Names = Open @Name|1.., Comma| Close

ObjectName = parts:Name|1..3, Dot| {
  const text = parts.map((part) => part.text).join('.');
  return { text: text.replace(/^(default_catalog\.)?default_database\./, ''), at: at() };
}

Digits "a whole number" = digits:$[0-9]+ B { return Number(digits); }

Number "a number" = @$(([0-9]+ ("." [0-9]*)? / "." [0-9]+) ("e"i [+-]? [0-9]+)?) _

Quoted
  = "'" text:$([^']+ / "''")* "'" _ { return text.replaceAll("''", "'"); }
  / "'" { refuse(`This string is never closed. End it with ', and write a quote inside it as ''.`, at()); }

String "a string"
  = "U&"i parts:Quoted+ mark:("UESCAPE"i B @Quoted)? {
    const [first, ...rest] = parts.join('').split(mark || '\\');
    let text = first;
    for (let index = 0; index < rest.length; index++) {
      const code = /^(?:\+(0[0-9a-f]{5}|10[0-9a-f]{4})|([0-9a-f]{4}))/i.exec(rest[index]);
      if (code) text += String.fromCodePoint(Number.parseInt(code[1] ?? code[2], 16)) + rest[index].slice(code[0].length);
      else if (rest[index] === '' && index + 1 < rest.length) text += (mark || '\\') + rest[++index];
      else refuse('A Unicode escape needs four hexadecimal digits, or + and six.', at());
    }
    return text;
  }
  / "E'"i text:$([^'\\]+ / "''" / "\\" .)* "'" _ {
    return text.replace(/''|\\(u[0-9a-f]{4}|x[0-9a-f]{1,2}|[0-7]{1,3}|.)/gis, (_, code = "'") => {
      if (/^[0-7]/.test(code)) return String.fromCharCode(Number.parseInt(code, 8));
      return code.length > 1 ? String.fromCharCode(Number.parseInt(code.slice(1), 16)) : (C_ESCAPES[code] ?? code);
    });
  }
  / ("N"i / "_UTF"i "-"? ("16" "LE"i? / "8"))? parts:Quoted+ { return parts.join(''); }

Text = text:String { return { text, at: at() }; }

TimeUnit "a time unit" = word:Word &{ return options.timeUnit(word); } { return options.timeUnit(word); }

IntervalQualifier
  = from:TimeUnit precisions:(Open @Digits|1..2, Comma| Close)? end:("TO"i B @TimeUnit @(Open @Digits Close)?)? {
    return node({
      from,
      to: end?.[0] ?? null,
      precision: precisions?.[0] ?? null,
      fractionPrecision: end?.[1] ?? precisions?.[1] ?? null,
    });
  }

Type "a type" = &{ return enter(); } @TypeWithSuffixes &{ return leave(true); } / &{ return leave(false); } .

TypeWithSuffixes = head:BaseType suffixes:TypeSuffix* {
  return suffixes.reduce(
    (type, suffix) =>
      typeof suffix === 'boolean'
        ? { ...type, notNull: suffix }
        : { name: suffix, parameters: [], elements: [type], fields: [], notNull: false, at: at() },
    { parameters: [], elements: [], fields: [], notNull: false, ...head },
  );
}

TypeSuffix
  = "NOT"i B "NULL"i B { return true; }
  / "NULL"i B !("ON"i B) { return false; }
  / name:("ARRAY"i / "MULTISET"i) B { return name.toUpperCase(); }

BaseType
  = "ROW"i B fields:("<" _ @Field|.., Comma| ">" _ / Open @Field|.., Comma| Close) { return node({ name: 'ROW', fields }); }
  / "INTERVAL"i B interval:IntervalQualifier { return node({ name: 'INTERVAL', interval }); }
  / name:Word "<" _ elements:Type|1.., Comma| ">" _ { return node({ name: name.toUpperCase(), elements }); }
  / name:TypeWords parameters:(Open @Digits|1..2, Comma| Close)? zone:TimeZone? {
    return node({ name: zone === 'LOCAL' && name === 'TIMESTAMP' ? 'TIMESTAMP_LTZ' : name, parameters });
  }

TypeWords = first:Name second:(@("PRECISION"i / "VARYING"i) B)? { return present(first.text, second).join(' ').toUpperCase(); }

TimeZone
  = "WITHOUT"i B "TIME"i B "ZONE"i B
  / "WITH"i B "LOCAL"i B "TIME"i B "ZONE"i B { return 'LOCAL'; }
  / "WITH"i B "TIME"i B "ZONE"i B { refuse('WITH TIME ZONE is not supported. Use WITH LOCAL TIME ZONE.', at()); }

Field = name:AnyName type:Type String? { return { name, type }; }
