// The entry points, and statements.

Script = _ Semicolon* statements:(@Statement (Semicolon+ / !.))* { return statements.flat(); }

LoneQuery = _ @Query Semicolon?

LoneExpression = _ @Expression


LoneType = _ @Type

Semicolon = ";" _

Statement
  = "CREATE"i B ("TEMPORARY"i B)? ("SYSTEM"i B)? @(CreateTable / CreateView / CreateFunction / UnsupportedCreate)
  / Insert
  / ("EXECUTE"i B)? "STATEMENT"i B "SET"i B "BEGIN"i B @(@Insert Semicolon)+ "END"i B
  / "BEGIN"i B "STATEMENT"i B "SET"i B Semicolon @(@Insert Semicolon)+ "END"i B
  / "SET"i B option:Setting { return node({ kind: 'set', option }); }
  / query:Query { return node({ kind: 'query', query }); }
  / UnsupportedStatement

UnsupportedCreate = word:Word &{ return /^(CATALOG|DATABASE|MATERIALIZED|MODEL|OR)$/i.test(word); } {
  unsupported(`CREATE ${word.toUpperCase().replace(/^OR$/, 'OR REPLACE').replace('IZED', 'IZED TABLE')}`);
}

UnsupportedStatement
  = "EXPLAIN"i B { refuse('EXPLAIN is not supported. Run `headwater explain` on the file.', at()); }
  / word:Word &{ return /^(ADD|ALTER|ANALYZE|CALL|COMPILE|DELETE|DESC|DESCRIBE|DROP|LOAD|MERGE|REMOVE|REPLACE|RESET|SHOW|STOP|TRUNCATE|UNLOAD|UPDATE|USE)$/i.test(word); } {
    refuse(`${word.toUpperCase()} is not supported. A job is made of CREATE, SET, INSERT and SELECT statements.`, at());
  }

IfNotExists = clause:("IF"i B "NOT"i B "EXISTS"i B)? { return clause !== null; }

Comment = "COMMENT"i B String

CreateTable
  = role:(@("SOURCE"i / "SINK"i) B)? "TABLE"i B ifNotExists:IfNotExists name:ObjectName
    elements:(!Subquery Open @TableElement|1.., Comma| Close)? Comment? Distribution?
    partitionedBy:("PARTITIONED"i B "BY"i B @Names)?
    entries:("WITH"i B Open @Option|.., Comma| Close)?
    like:Like?
    query:(("AS"i B)? @Query)? {
    return node({
      kind: 'create-table',
      name,
      role: role && role.toUpperCase(),
      ifNotExists,
      elements: elements ?? [],
      partitionedBy: partitionedBy ?? [],
      options: entries ?? [],
      like,
      query,
    });
  }

Distribution = &"DISTRIBUTED"i "DISTRIBUTED"i B { unsupported('DISTRIBUTED'); }

Like = "LIKE"i B table:ObjectName clauses:(Open @(@LikeClause Comma?)+ Close)? { return { table, clauses: clauses ?? [] }; }

LikeClause
  = action:("INCLUDING"i / "EXCLUDING"i / "OVERWRITING"i) B
    part:("ALL"i / "CONSTRAINTS"i / "GENERATED"i / "METADATA"i / "OPTIONS"i / "PARTITIONS"i / "WATERMARKS"i) B {
    return { text: `${action} ${part}`.toUpperCase(), at: at() };
  }

TableElement
  = "WATERMARK"i B "FOR"i B column:Name "AS"i B expression:Expression { return node({ kind: 'watermark', column, expression }); }
  / Constraint? PrimaryKey columns:Names NotEnforced? { return node({ kind: 'primary-key', columns }); }
  / Constraint? "UNIQUE"i B "(" { unsupported('UNIQUE'); }
  / name:Name "AS"i B expression:Expression Comment? { return node({ kind: 'computed', name, expression }); }
  / name:Name type:Type "METADATA"i B key:("FROM"i B @String)? virtual:("VIRTUAL"i B)? Comment? {
    return node({ kind: 'metadata', name, type, key: key ?? name.text, virtual: virtual !== null });
  }
  / name:Name type:Type key:(Constraint? PrimaryKey NotEnforced?)? Comment? {
    return node({ kind: 'physical', name, type, primaryKey: key !== null });
  }

Constraint = "CONSTRAINT"i B Name

PrimaryKey = "PRIMARY"i B "KEY"i B

NotEnforced = "NOT"i B "ENFORCED"i B

Option = key:OptionKey "=" _ value:OptionValue { return { key, value }; }

OptionKey "an option's name" = Text / text:$[a-zA-Z0-9_.-]+ _ { return { text, at: at() }; }

// The first form is for 'cur['ts']', whose inner quotes are not doubled.
OptionValue "a string"
  = "'" text:$([a-zA-Z0-9_.]+ ("['" [^'\n]+ "']")+) "'" _ { return { text, at: at() }; }
  / Text

Setting = key:OptionKey "=" _ value:(Text / text:$[^;\n]+ _ { return { text: text.trim(), at: at() }; }) { return { key, value }; }

CreateView = "VIEW"i B ifNotExists:IfNotExists name:ObjectName columns:Names? Comment? "AS"i B query:Query {
  return node({ kind: 'create-view', name, ifNotExists, columns, query });
}

CreateFunction
  = "FUNCTION"i B ifNotExists:IfNotExists name:ObjectName "AS"i B reference:Text language:("LANGUAGE"i B @Name)? UsingJar? {
    return node({ kind: 'create-function', name, ifNotExists, reference, language });
  }

UsingJar = &"USING"i "USING"i B { unsupported('USING JAR'); }

Insert
  = ("EXECUTE"i B)? "INSERT"i B Overwrite? "INTO"i B table:ObjectName hints:Hints StaticPartition? columns:Names? query:Query {
    return node({ kind: 'insert', table, hints, columns, query });
  }

Overwrite = &"OVERWRITE"i "OVERWRITE"i B { unsupported('INSERT OVERWRITE'); }

StaticPartition = &"PARTITION"i "PARTITION"i B { refuse('INSERT … PARTITION is not supported. Select the value as a column.', at()); }
