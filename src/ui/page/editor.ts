import { SQLDialect, sql } from '@codemirror/lang-sql';
import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { lintGutter, setDiagnostics } from '@codemirror/lint';
import { Prec } from '@codemirror/state';
import { EditorView, keymap, lineNumbers } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { minimalSetup } from 'codemirror';
import type { SqlMessage } from '../protocol.js';

const FLINK = SQLDialect.define({
  identifierQuotes: '`',
  keywords:
    `add all and as asc between by case cast create cross cumulate desc descriptor distinct else end enforced exists
    filter for from full function group having hop if in inner insert interval into is join key lateral left like limit
    metadata not of on or order outer over partition partitioned preceding primary range right rows select session set
    sink source system_time table temporary then tumble unbounded union unnest values view watermark when where window with`.replace(
      /\s+/g,
      ' ',
    ),
  types:
    'array bigint boolean bytes char date decimal double float int long map row smallint string time timestamp timestamp_ltz tinyint varchar',
});

const COLOURS = HighlightStyle.define([
  { tag: tags.keyword, color: 'var(--accent)', fontWeight: '600' },
  { tag: [tags.string, tags.number], color: 'var(--good)' },
  { tag: tags.typeName, color: 'var(--warn)' },
  { tag: tags.comment, color: 'var(--dim)' },
]);

/** Tab moves the focus on, as it does everywhere else. */
export function createEditor(parent: HTMLElement, doc: string, onRun: () => void): EditorView {
  const run = (): boolean => {
    onRun();
    return true;
  };
  const extensions = [
    minimalSetup,
    lineNumbers(),
    sql({ dialect: FLINK }),
    syntaxHighlighting(COLOURS),
    lintGutter(),
    Prec.highest(keymap.of([{ key: 'Mod-Enter', run }])),
    EditorView.contentAttributes.of({ 'aria-label': 'SQL' }),
  ];
  return new EditorView({ parent, doc, extensions });
}

/** Underlines the word that an error points at. With no error, it clears the mark. */
export function markError(view: EditorView, error?: Extract<SqlMessage, { type: 'error' }>): void {
  const { doc } = view.state;
  const located = error?.line && error.line <= doc.lines ? [error] : [];
  const marks = located.map(({ line = 1, column = 1, message }) => {
    const from = Math.min(doc.line(line).from + column - 1, doc.length);
    return { from, to: view.state.wordAt(from)?.to ?? from, severity: 'error' as const, message };
  });
  view.dispatch(setDiagnostics(view.state, marks));
}
