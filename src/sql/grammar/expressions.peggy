// Expressions, from the loosest operator to the tightest, with Calcite's precedence.

Expression = &{ return enter(); } @Disjunction &{ return leave(true); } / &{ return leave(false); } .

Expressions = Expression|1.., Comma|

Disjunction = terms:Conjunction|1.., "OR"i B| { return terms.length === 1 ? terms[0] : call('OR', terms); }

Conjunction = terms:Negation|1.., "AND"i B| { return terms.length === 1 ? terms[0] : call('AND', terms); }

Negation = nots:Not* test:Comparison { return nots.reduce((operand) => call('NOT', [operand]), test); }

Not "an expression" = "NOT"i B { return true; }

Comparison = head:Predicate tails:ComparisonTail* { return fold(head, tails); }

ComparisonTail
  = Comparator ("ALL"i / "ANY"i / "SOME"i) B "(" { refuse('ALL, ANY and SOME are not supported. Use IN or EXISTS.', at()); }
  / operator:Comparator right:Predicate { return tail((left, where) => call(operator, [left, right], where)); }
  / Is not:Not? test:Test { return tail((left, where) => test(left, not, where)); }

Is "an operator" = "IS"i B

Comparator "an operator" = operator:("<=" / ">=" / "<>" / "!=" / "<" / ">" / $("=" !">")) _ {
  return operator === '!=' ? '<>' : operator;
}

Test
  = word:("NULL"i / "TRUE"i / "FALSE"i / "UNKNOWN"i) B {
    return (left, not, where) => call(`IS ${not ? 'NOT ' : ''}${word.toUpperCase().replace('UNKNOWN', 'NULL')}`, [left], where);
  }
  / "DISTINCT"i B "FROM"i B right:Predicate {
    return (left, not, where) => call(`IS ${not ? 'NOT ' : ''}DISTINCT FROM`, [left, right], where);
  }
  / "JSON"i B kind:(@("VALUE"i / "OBJECT"i / "ARRAY"i / "SCALAR"i) B)? {
    const shape = keyword((kind ?? 'VALUE').toUpperCase());
    return (left, not, where) => negateIf(not, call('IS JSON', [left, shape], where));
  }

Predicate = head:Sum tails:PredicateTail* { return fold(head, tails); }

PredicateTail = &PredicateWord not:Not? test:PredicateTest { return tail((left, where) => negateIf(not, test(left, where))); }

PredicateWord = Not? ("BETWEEN"i / "IN"i / "LIKE"i / "SIMILAR"i / "OVERLAPS"i) B

PredicateTest
  = "BETWEEN"i B ("ASYMMETRIC"i B)? symmetric:("SYMMETRIC"i B)? low:Sum "AND"i B high:Sum {
    return (left, where) => call(symmetric ? 'BETWEEN SYMMETRIC' : 'BETWEEN', [left, low, high], where);
  }
  / "IN"i B query:Subquery {
    return (left, where) => ({ kind: 'subquery', test: 'in', operands: left.name === 'ROW' ? left.args : [left], query, at: where });
  }
  / "IN"i B Open items:Expressions Close { return (left, where) => call('IN', [left, ...items], where); }
  / name:("LIKE"i B { return 'LIKE'; } / "SIMILAR"i B "TO"i B { return 'SIMILAR TO'; }) pattern:Sum mark:("ESCAPE"i B @Sum)? {
    return (left, where) => call(name, present(left, pattern, mark), where);
  }
  / "OVERLAPS"i B right:Sum {
    return (left, where) => {
      if (![left, right].every((side) => side.name === 'ROW' && side.args.length === 2)) {
        refuse('OVERLAPS compares two periods: (start, end) OVERLAPS (start, end).', where);
      }
      return call('OVERLAPS', [...left.args, ...right.args], where);
    };
  }

Sum = head:Product tails:SumTail* { return fold(head, tails); }

SumTail = operator:SumOperator right:Product { return tail((left, where) => call(operator, [left, right], where)); }

SumOperator "an operator" = @[+-] _

Product = head:Signed tails:ProductTail* { return fold(head, tails); }

ProductTail = operator:ProductOperator right:Signed { return tail((left, where) => call(operator, [left, right], where)); }

ProductOperator "an operator" = @("*" / "/" / "%" / "||") _

Signed = signs:Sign* operand:Postfix {
  return signs.reduceRight((inner, sign) => {
    if (sign === '-' && inner.type === 'number' && inner.text[0] !== '-') return literal('number', `-${inner.text}`);
    return call(sign === '-' ? 'NEGATE' : 'POSITIVE', [inner]);
  }, operand);
}

Sign "an expression" = @[+-] _

Postfix = head:Primary tails:PostfixTail* { return fold(head, tails); }

PostfixTail
  = &"[" "[" _ index:Expression "]" _ { return tail((left, where) => call('ITEM', [left, index], where)); }
  / &"." Dot field:AnyName { return tail((row, where) => ({ kind: 'field', row, field, at: where })); }

// The guard keeps a failure here from listing every word that may start an expression.
Primary = &PrimaryStart @PrimaryForm / NoExpression

PrimaryStart = [(`'":?0-9] / "." [0-9] / Name / ("NULL"i / "TRUE"i / "FALSE"i / "CASE"i / "EXISTS"i / "LEFT"i / "RIGHT"i) B

NoExpression "an expression" = !"" .

PrimaryForm
  = Literal
  / query:Subquery { return node({ kind: 'subquery', test: 'scalar', operands: [], query }); }
  / Open items:Expressions Close { return items.length === 1 ? items[0] : call('ROW', items); }
  / "EXISTS"i B query:Subquery { return node({ kind: 'subquery', test: 'exists', operands: [], query }); }
  / Case
  / name:("ARRAY"i / "MAP"i) B "[" _ items:Expression|.., Comma| "]" _ { return call(name.toUpperCase(), items); }
  / safe:"TRY_"i? "CAST"i B Open operand:Expression "AS"i B type:Type Close {
    return node({ kind: 'cast', operand, type, safe: safe !== null });
  }
  / Call
  / head:Name rest:(&"." Dot @AnyName)* { return node({ kind: 'identifier', parts: [head, ...rest] }); }
  / &":" ":" name:Word { return call(`:${name}`, []); }
  / &"?" "?" { refuse('Parameters have names. Write :name.', at()); }
  / &'"' '"' [^"\n]* '"'? { refuse('Double quotes have no meaning here. Put a string in \'single quotes\' and a name in `backticks`.', at()); }

Literal
  = digits:Number { return literal('number', digits); }
  / "X"i digits:Quoted {
    if (!/^([0-9a-f]{2})*$/i.test(digits)) refuse('A binary literal needs two hexadecimal digits for each byte.', at());
    return literal('binary', digits);
  }
  / text:String { return literal('string', text); }
  / "NULL"i B { return literal('null', 'NULL'); }
  / "UNKNOWN"i B {
    const type = { name: 'BOOLEAN', parameters: [], elements: [], fields: [], notNull: false, at: at() };
    return node({ kind: 'cast', operand: literal('null', 'NULL'), type, safe: false });
  }
  / word:("TRUE"i / "FALSE"i) B { return literal('boolean', word.toUpperCase()); }
  / "TIMESTAMP"i B "WITH"i B "LOCAL"i B "TIME"i B "ZONE"i B text:Quoted { return literal('timestamp_ltz', text); }
  / type:("DATE"i / "TIMESTAMP"i / "TIME"i) B &"'" text:Quoted { return literal(type.toLowerCase(), text); }
  / "INTERVAL"i B sign:Sign? text:(Quoted / Number) qualifier:IntervalQualifier {
    return node({ kind: 'interval', negated: sign === '-', text, qualifier });
  }

Case = "CASE"i B subject:Expression? branches:When+ otherwise:("ELSE"i B @Expression)? "END"i B {
  const args = branches.flatMap(({ tests, value, at: where }) => {
    if (subject) return [call(tests.length === 1 ? '=' : 'IN', [subject, ...tests], where), value];
    if (tests.length > 1) refuse('WHEN takes a list only after CASE and a value. Join conditions with OR.', where);
    return [tests[0], value];
  });
  return call('CASE', [...args, otherwise ?? literal('null', 'NULL')]);
}

When = "WHEN"i B tests:Expressions "THEN"i B value:Expression { return node({ tests, value }); }

Call = &(AnyName "(") invocation:(SpecialCall / JsonCall / PlainCall) nulls:NullTreatment? WithinGroup? filter:Filter? over:Over? {
  return node({ ...invocation, nulls: nulls ?? invocation.nulls ?? null, filter, over });
}

PlainCall
  = name:AnyName Open ("ALL"i B)? "*" _ Close {
    if (name.text.toUpperCase() !== 'COUNT') refuse('Only COUNT takes *.', at());
    return call('COUNT', []);
  }
  / name:AnyName Open ("ALL"i B)? distinct:("DISTINCT"i B)? args:Expression|.., Comma| nulls:NullTreatment? NamedArgument? Close {
    return node({ ...call(name.text.toUpperCase(), args), distinct: distinct && true, nulls });
  }

NamedArgument = &"=>" "=>" { unsupported('A named argument of a scalar function'); }

NullTreatment = &(Word "NULLS"i) word:("IGNORE"i / "RESPECT"i) B "NULLS"i B { return word.toUpperCase(); }

WithinGroup = &"WITHIN"i "WITHIN"i B "GROUP"i B { unsupported('WITHIN GROUP'); }

Filter = "FILTER"i B Open "WHERE"i B @Expression Close

Over = "OVER"i B @(WindowSpec / base:Name { return node({ base, partitionBy: [], orderBy: [] }); })

WindowSpec
  = Open base:(!(("ROWS"i / "RANGE"i) B) @Name)? partitionBy:("PARTITION"i B "BY"i B @Expressions)? orderBy:OrderBy? frame:Frame? Close {
    return node({ base, partitionBy: partitionBy ?? [], orderBy: orderBy ?? [], frame });
  }

Frame = unit:("ROWS"i / "RANGE"i) B bounds:("BETWEEN"i B @FrameBound "AND"i B @FrameBound / FrameBound|1|) {
  return { unit: unit.toUpperCase(), start: bounds[0], end: bounds[1] };
}

FrameBound
  = "UNBOUNDED"i B side:Side { return node({ kind: `UNBOUNDED ${side}` }); }
  / "CURRENT"i B "ROW"i B { return node({ kind: 'CURRENT ROW' }); }
  / offset:Sum kind:Side { return node({ kind, offset }); }

Side = word:("PRECEDING"i / "FOLLOWING"i) B { return word.toUpperCase(); }

OrderBy = "ORDER"i B "BY"i B @OrderItem|1.., Comma|

OrderItem = expression:Expression direction:(@("ASC"i / "DESC"i) B)? nulls:("NULLS"i B @("FIRST"i / "LAST"i) B)? {
  return { expression, descending: direction?.toUpperCase() === 'DESC', nulls: nulls?.toUpperCase() };
}

Unit = unit:TimeUnit { return keyword(unit); }

SpecialCall
  = "TRIM"i B Open side:(@("BOTH"i / "LEADING"i / "TRAILING"i) B)? characters:(@Expression? "FROM"i B)? text:Expression Close {
    return call('TRIM', [keyword((side ?? 'BOTH').toUpperCase()), characters ?? literal('string', ' '), text]);
  }
  / "EXTRACT"i B Open unit:Unit "FROM"i B time:Expression Close { return call('EXTRACT', [unit, time]); }
  / name:("FLOOR"i / "CEILING"i / "CEIL"i) B Open time:Expression "TO"i B unit:Unit Close {
    return call(name.toUpperCase(), [time, unit]);
  }
  / name:("TIMESTAMPADD"i / "TIMESTAMPDIFF"i) B Open unit:Unit Comma args:Expressions Close {
    return call(name.toUpperCase(), [unit, ...args]);
  }
  / "POSITION"i B Open part:NestedSum "IN"i B text:Expression from:("FROM"i B @Expression)? Close {
    return call('POSITION', present(part, text, from));
  }
  / name:("SUBSTRING"i / "SUBSTR"i) B Open text:Expression "FROM"i B from:Expression length:("FOR"i B @Expression)? Close {
    return call(name.toUpperCase(), present(text, from, length));
  }
  / "OVERLAY"i B Open text:Expression "PLACING"i B part:Expression "FROM"i B from:Expression length:("FOR"i B @Expression)? Close {
    return call('OVERLAY', present(text, part, from, length));
  }

NestedSum = &{ return enter(); } @Sum &{ return leave(true); } / &{ return leave(false); } .

JsonCall
  = "JSON_EXISTS"i B Open args:JsonAndPath onError:(@("TRUE"i / "FALSE"i / "UNKNOWN"i / "ERROR"i) B OnError)? Close {
    return call('JSON_EXISTS', [...args, keyword((onError ?? 'FALSE').toUpperCase())]);
  }
  / "JSON_VALUE"i B Open args:JsonAndPath returning:Returning? clauses:(@ValueBehaviour @(OnEmpty / OnError))* Close {
    const on = (event) => clauses.findLast((clause) => clause[1] === event)?.[0] ?? [keyword('NULL'), literal('null', 'NULL')];
    return node({ ...call('JSON_VALUE', [...args, ...on('EMPTY'), ...on('ERROR')]), returning });
  }
  / "JSON_QUERY"i B Open args:JsonAndPath returning:Returning? wrapper:Wrapper? clauses:(@QueryBehaviour @(OnEmpty / OnError))* Close {
    const on = (event) => keyword(clauses.findLast((clause) => clause[1] === event)?.[0] ?? 'NULL');
    return node({ ...call('JSON_QUERY', [...args, keyword(wrapper ?? 'WITHOUT'), on('EMPTY'), on('ERROR')]), returning });
  }
  / name:("JSON_OBJECTAGG"i / "JSON_OBJECT"i) B Open pairs:(!OnNull @JsonPair)|.., Comma| onNull:OnNull? Close {
    return call(name.toUpperCase(), [onNull ?? keyword('NULL ON NULL'), ...pairs.flat()]);
  }
  / name:("JSON_ARRAYAGG"i / "JSON_ARRAY"i) B Open items:(!OnNull @JsonItem)|.., Comma| onNull:OnNull? Close {
    return call(name.toUpperCase(), [onNull ?? keyword('ABSENT ON NULL'), ...items]);
  }

JsonAndPath = @Expression Comma @Expression

Returning = "RETURNING"i B @Type

OnEmpty = "ON"i B "EMPTY"i B { return 'EMPTY'; }
OnError = "ON"i B "ERROR"i B { return 'ERROR'; }
OnNull = word:("NULL"i / "ABSENT"i) B "ON"i B "NULL"i B { return keyword(`${word.toUpperCase()} ON NULL`); }

ValueBehaviour
  = word:("NULL"i / "ERROR"i) B { return [keyword(word.toUpperCase()), literal('null', 'NULL')]; }
  / "DEFAULT"i B value:Expression { return [keyword('DEFAULT'), value]; }

QueryBehaviour
  = word:("NULL"i / "ERROR"i) B { return word.toUpperCase(); }
  / "EMPTY"i B word:("ARRAY"i / "OBJECT"i) B { return `EMPTY ${word.toUpperCase()}`; }

Wrapper
  = "WITHOUT"i B ("ARRAY"i B)? "WRAPPER"i B { return 'WITHOUT'; }
  / "WITH"i B word:(@("CONDITIONAL"i / "UNCONDITIONAL"i) B)? ("ARRAY"i B)? "WRAPPER"i B {
    return (word ?? 'UNCONDITIONAL').toUpperCase();
  }

JsonPair
  = "KEY"i B @Expression "VALUE"i B @JsonItem
  / @Expression ("VALUE"i B / ":" _ / Comma) @JsonItem

JsonItem = @Expression ("FORMAT"i B "JSON"i B { refuse('FORMAT JSON is not supported. Use JSON(value).', at()); })?
