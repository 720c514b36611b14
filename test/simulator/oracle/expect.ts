import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import type { FinalTime } from './oracle.js';

/** The two hold the same items, as often, in any order. */
export function expectSame(what: string, actual: readonly unknown[], expected: readonly unknown[]): void {
  expectBetween(what, actual, expected, []);
}

/** `actual` holds each of `all` that is due at the final time once, and nothing else. */
export function expectDue<T>(
  what: string,
  actual: readonly T[],
  all: readonly T[],
  dueAt: (item: T) => number,
  { atLeast, atMost }: FinalTime,
): void {
  const required = all.filter((item) => dueAt(item) <= atLeast);
  const allowed = all.filter((item) => dueAt(item) > atLeast && dueAt(item) <= atMost);
  expectBetween(what, actual, required, allowed);
}

/** `actual` holds all of `required`, and otherwise only some of `allowed`. */
export function expectBetween(
  what: string,
  actual: readonly unknown[],
  required: readonly unknown[],
  allowed: readonly unknown[],
): void {
  const [actualTexts, requiredTexts] = [actual.map(textOf), required.map(textOf)];
  const missing = without(requiredTexts, actualTexts);
  const extra = without(actualTexts, [...requiredTexts, ...allowed.map(textOf)]);
  if (missing.length + extra.length === 0) return;
  assert.fail(`${what} are wrong. Missing: ${listOf(missing)}. Not expected: ${listOf(extra)}.`);
}

export function groupBy<T, Key>(items: readonly T[], keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}

function textOf(item: unknown): string {
  if (typeof item === 'number') return String(item);
  return inspect(item, { depth: null, sorted: true, breakLength: Number.POSITIVE_INFINITY, maxArrayLength: null });
}

function without(texts: readonly string[], taken: readonly string[]): string[] {
  const left = groupBy(taken, (text) => text);
  return texts.filter((text) => left.get(text)?.pop() === undefined);
}

function listOf(texts: readonly string[]): string {
  const shown = texts.slice(0, 5).map((text) => text.replace(/\s+/g, ' ').slice(0, 300));
  return texts.length === 0
    ? 'nothing'
    : `${shown.join(', ')}${texts.length > 5 ? ` and ${texts.length - 5} more` : ''}`;
}
