// SELECT and what it reads from.

Query = &{ return enter(); } @(With / Ordered) &{ return leave(true); } / &{ return leave(false); } .

Subquery = &(Open|1..64| ("SELECT"i / "WITH"i / "VALUES"i / "TABLE"i) B) Open @Query Close

With = "WITH"i B Recursive? definitions:Definition|1.., Comma| body:Ordered { return node({ kind: 'with', definitions, body }); }

Recursive = "RECURSIVE"i B &Name { unsupported('WITH RECURSIVE'); }

Definition = name:Name columns:Names? "AS"i B Open query:Query Close { return node({ name, columns, query }); }

Ordered = query:Union orderBy:OrderBy? limit:("LIMIT"i B @Digits)? offset:("OFFSET"i B @Digits Rows?)? fetch:Fetch? {
  if (present(orderBy, limit, offset, fetch).length === 0) return query;
  return node({ kind: 'ordered', query, orderBy: orderBy ?? [], limit: limit ?? fetch, offset });
}

Fetch = "FETCH"i B ("FIRST"i / "NEXT"i) B count:Digits? Rows "ONLY"i B { return count ?? 1; }

Rows = ("ROWS"i / "ROW"i) B

Union = head:Intersection tails:UnionTail* { return fold(head, tails); }

UnionTail = word:("UNION"i / "EXCEPT"i) B all:Quantifier right:Intersection {
  return tail((left, where) => ({ kind: 'set-operation', operator: word.toUpperCase(), all, left, right, at: where }));
}

Intersection = head:QueryTerm tails:IntersectionTail* { return fold(head, tails); }

IntersectionTail = "INTERSECT"i B all:Quantifier right:QueryTerm {
  return tail((left, where) => ({ kind: 'set-operation', operator: 'INTERSECT', all, left, right, at: where }));
}

Quantifier = word:(@("ALL"i / "DISTINCT"i) B)? { return word?.toUpperCase() === 'ALL'; }

QueryTerm
  = Select
  / "VALUES"i B rows:Expressions { return node({ kind: 'values', rows: rows.map((row) => (row.name === 'ROW' ? row.args : [row])) }); }
  / "TABLE"i B from:PlainTable {
    return node({ kind: 'select', hints: [], distinct: false, items: [node({ kind: 'star', qualifier: [] })], from, windows: [] });
  }
  / Open @Query Close

Select
  = "SELECT"i B hints:Hints quantifier:(@("ALL"i / "DISTINCT"i) B)? items:SelectItem|1.., Comma|
    from:("FROM"i B @From)?
    where:("WHERE"i B @Expression)?
    groupBy:("GROUP"i B "BY"i B @GroupItem|1.., Comma|)?
    having:("HAVING"i B @Expression)?
    windows:("WINDOW"i B @NamedWindow|1.., Comma|)?
    qualify:("QUALIFY"i B @Expression)? {
    const distinct = quantifier?.toUpperCase() === 'DISTINCT';
    return node({ kind: 'select', hints, distinct, items, from, where, groupBy, having, windows: windows ?? [], qualify });
  }

SelectItem
  = &((Name Dot)* "*") qualifier:(@Name Dot)* "*" _ { return node({ kind: 'star', qualifier }); }
  / expression:Expression alias:("AS"i B @Name / BareAlias)? { return node({ kind: 'expression', expression, alias }); }

BareAlias = &Name @Name

GroupItem
  = "GROUPING"i B "SETS"i B Open items:GroupingSet|1.., Comma| Close { return node({ kind: 'grouping-sets', form: 'SETS', items }); }
  / form:("ROLLUP"i / "CUBE"i) B Open items:GroupingSet|1.., Comma| Close {
    return node({ kind: 'grouping-sets', form: form.toUpperCase(), items });
  }
  / Open Close { return node({ kind: 'grouping-sets', form: 'SETS', items: [[]] }); }
  / Expression

GroupingSet
  = Open Close { return []; }
  / item:Expression { return item.name === 'ROW' ? item.args : [item]; }

NamedWindow = name:Name "AS"i B spec:WindowSpec { return { name, spec }; }

Hints = hints:(&"/*+" "/*+" _ @Hint|1.., Comma| "*/" _)? { return hints ?? []; }

Hint = name:Name entries:(Open @HintOption|.., Comma| Close)? { return { name, options: entries ?? [] }; }

HintOption = Option / key:(Name / Text) { return { key, value: { text: '', at: at() } }; }

From = &{ return enter(); } @Joins &{ return leave(true); } / &{ return leave(false); } .

// As in Calcite, a comma binds as tightly as JOIN does.
Joins = head:TablePrimary tails:JoinTail* { return fold(head, tails); }

JoinTail
  = (Comma / "CROSS"i B "JOIN"i B) right:TablePrimary {
    return tail((left, where) => ({ kind: 'join', type: 'CROSS', natural: false, left, right, at: where }));
  }
  / natural:("NATURAL"i B)? type:JoinType "JOIN"i B right:TablePrimary on:("ON"i B @Expression)? using:("USING"i B @Names)? {
    const join = node({ kind: 'join', type, natural: natural !== null, right, on, using });
    return tail((left) => ({ ...join, left }));
  }

JoinType
  = side:("LEFT"i / "RIGHT"i / "FULL"i) B ("OUTER"i B)? { return side.toUpperCase(); }
  / ("INNER"i B)? { return 'INNER'; }

TablePrimary
  = table:(TableFunction / DerivedTable / NamedTable) UnsupportedClause? alias:Alias? UnsupportedClause? {
    return alias ? { ...table, alias } : table;
  }
  / Open @From Close

UnsupportedClause = &Word word:Word &{ return /^(MATCH_RECOGNIZE|TABLESAMPLE|PIVOT|UNPIVOT)$/i.test(word); } {
  unsupported(word.toUpperCase());
}

Alias = name:("AS"i B @Name / BareAlias) columns:Names? { return node({ name, columns }); }

PlainTable = name:ObjectName hints:Hints { return node({ kind: 'table', name, hints }); }

NamedTable = table:PlainTable asOf:("FOR"i B "SYSTEM_TIME"i B "AS"i B "OF"i B @Expression)? { return node({ ...table, asOf }); }

DerivedTable = ("LATERAL"i B)? query:Subquery { return node({ kind: 'derived', query }); }

TableFunction = ("LATERAL"i B)? @("TABLE"i B Open @Invocation Close / Invocation)

Invocation = name:Name Open args:TableArgument|.., Comma| Close ordinality:("WITH"i B "ORDINALITY"i B)? {
  return node({ kind: 'function', name: name.text.toUpperCase(), args, withOrdinality: ordinality !== null });
}

TableArgument = name:(@AnyName "=>" _)? argument:TableArgumentValue { return node({ ...argument, name }); }

TableArgumentValue
  = "TABLE"i B table:(PlainTable / DerivedTable / Open @PlainTable Close) partitionBy:PartitionBy {
    return { kind: 'table', table, partitionBy };
  }
  / table:DerivedTable partitionBy:PartitionBy { return { kind: 'table', table, partitionBy }; }
  / "DESCRIPTOR"i B columns:Names { return { kind: 'descriptor', columns }; }
  / value:Expression { return { kind: 'value', value }; }

PartitionBy = names:("PARTITION"i B "BY"i B @(Names / (@Name !("(" / "=>"))|1.., Comma|))? { return names ?? []; }
