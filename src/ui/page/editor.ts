import { MySQL, sql } from '@codemirror/lang-sql';
import { HighlightStyle, syntaxHighlighting } from '@codemirror/language';
import { lintGutter, setDiagnostics } from '@codemirror/lint';
import { Prec } from '@codemirror/state';
import { EditorView, keymap, lineNumbers } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { minimalSetup } from 'codemirror';
import type { SqlMessage } from '../protocol.js';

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
    // MySQL's is the dialect that quotes names with backticks.
    sql({ dialect: MySQL, upperCaseKeywords: true }),
    syntaxHighlighting(COLOURS),
    lintGutter(),
    Prec.highest(keymap.of([{ key: 'Mod-Enter', run }])),
    EditorView.contentAttributes.of({ 'aria-label': 'SQL' }),
    EditorView.darkTheme.of(matchMedia('(prefers-color-scheme: dark)').matches),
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
