import { BadRecordError } from '../../../errors.js';
import { excerpt } from '../../../formats/payload.js';
import { memoize } from '../../types/memoize.js';
import { isArray, isObject, type Json, jsonNumber, RawJson, writeDocument } from './document.js';

/** What a path finds. `undefined` is an error, and `null` is nothing. */
export interface Path {
  readonly lax: boolean;
  find(document: Json): Json | undefined;
}

interface Step {
  /** Whether it can find several values, which makes the path's result an array. */
  readonly many: boolean;
  /** What it finds in a value, or `undefined` if it does not apply to that value. */
  select(value: Json, root: Json): readonly Json[] | undefined;
}

type Operand = (value: Json, root: Json) => Json | undefined;
type Predicate = (value: Json, root: Json) => boolean;

const MAX_DEPTH = 64;

/** Functions, filters and slices with a step, of which Jayway takes more forms than are read here. */
const PARTLY_SUPPORTED = /\(|:\s*-?\d*\s*:/;

/**
 * A path such as `lax $.items[*].price`, in the dialect of Jayway's JsonPath, if it is valid.
 * Throws for one that Jayway may take, but that cannot be followed here.
 */
export const pathOf = memoize((text: string): Path | undefined => {
  const [, mode, body = ''] = /^\s*(?:(strict|lax)\s+)?(.*)$/is.exec(text) ?? [];
  const lax = mode?.toLowerCase() === 'lax';
  try {
    const steps = new PathReader(/^[$@]/.test(body) ? body.trim().slice(1) : `.${body.trim()}`).wholePath();
    const nothing = steps.some((step) => step.many) ? [] : null;
    return { lax, find: (document) => follow(steps, document, document) ?? (lax ? nothing : undefined) };
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    if (!PARTLY_SUPPORTED.test(body)) return undefined;
    throw new BadRecordError(
      `The JSON path ${excerpt(text)} is not supported. The only function is length(), filters have comparisons, &&, || and !, and slices have no step.`,
    );
  }
});

function follow(steps: readonly Step[], start: Json, root: Json): Json | undefined {
  let values: readonly Json[] = [start];
  let many = false;
  for (const step of steps) {
    const next = many
      ? values.flatMap((value) => step.select(value, root) ?? [])
      : step.select(values[0] as Json, root);
    many ||= step.many;
    if (!next || (!many && next.length === 0)) return undefined;
    values = next;
  }
  return many ? values : values[0];
}

function childrenOf(value: Json): readonly Json[] {
  return isArray(value) ? value : isObject(value) ? [...value.values()] : [];
}

function descendantsOf(value: Json): Json[] {
  return [value, ...childrenOf(value).flatMap(descendantsOf)];
}

function named(names: readonly string[]): Step {
  return {
    many: false,
    select(value) {
      if (!isObject(value)) return undefined;
      const members = names.filter((name) => value.has(name)).map((name) => [name, value.get(name) as Json] as const);
      return names.length > 1 ? [new Map(members)] : members.map((member) => member[1]);
    },
  };
}

function ofArrays(many: boolean, select: (items: readonly Json[]) => readonly Json[]): Step {
  return { many, select: (value) => (isArray(value) ? select(value) : undefined) };
}

const EVERY_CHILD: Step = { many: true, select: childrenOf };
const LENGTH: Step = {
  many: false,
  select: (value) => (isArray(value) || isObject(value) ? [new RawJson(String(childrenOf(value).length))] : undefined),
};

function compare(a: Json | undefined, b: Json | undefined): number {
  if (a instanceof RawJson && b instanceof RawJson) return Number(a.text) - Number(b.text);
  if (typeof a === 'string' && typeof b === 'string') return a < b ? -1 : Number(a > b);
  return a !== undefined && b !== undefined && writeDocument(a) === writeDocument(b) ? 0 : Number.NaN;
}

const RELATIONS: Readonly<Record<string, (order: number) => boolean>> = {
  '==': (order) => order === 0,
  '!=': (order) => order !== 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
};

class PathReader {
  private at = 0;
  private depth = 0;

  constructor(private readonly text: string) {}

  wholePath(): Step[] {
    const steps = this.steps();
    return this.at === this.text.length ? steps : this.fail();
  }

  private fail(): never {
    throw new SyntaxError(`The path is not valid at ${this.at}.`);
  }

  private take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.at;
    const found = token.exec(this.text);
    if (found) this.at = token.lastIndex;
    return found;
  }

  private steps(): Step[] {
    const steps: Step[] = [];
    for (let dots = this.take(/\.\.?|(?=\[)/y); dots; dots = this.take(/\.\.?|(?=\[)/y)) {
      if (dots[0] === '..') steps.push({ many: true, select: descendantsOf });
      steps.push(this.take(/\[\s*/y) ? this.bracketed() : this.dotted());
    }
    return steps;
  }

  private dotted(): Step {
    if (this.take(/\*/y)) return EVERY_CHILD;
    if (this.take(/(?:length|size)\(\)/y)) return LENGTH;
    return named([this.take(this.depth > 0 ? /[^.[\s()<>=!&|]+/y : /[^.[\s(]+/y)?.[0] ?? this.fail()]);
  }

  private bracketed(): Step {
    const step = this.selector();
    return this.take(/\s*\]/y) ? step : this.fail();
  }

  private selector(): Step {
    if (this.take(/\*/y)) return EVERY_CHILD;
    if (this.take(/\?\s*(?=\()/y)) {
      const test = this.condition();
      const candidates = (value: Json): readonly Json[] | undefined =>
        isArray(value) ? value : isObject(value) ? [value] : undefined;
      return { many: true, select: (value, root) => candidates(value)?.filter((item) => test(item, root)) };
    }
    const [isRange, from, to] = this.take(/(-?\d+)?\s*:\s*(-?\d+)?/y) ?? [];
    if (isRange) return ofArrays(true, (items) => items.slice(Number(from ?? 0), Number(to ?? items.length)));
    const indexes = this.take(/-?\d+(?:\s*,\s*-?\d+)*/y)?.[0]
      .split(',')
      .map(Number);
    if (indexes) {
      return ofArrays(indexes.length > 1, (items) =>
        indexes.map((index) => items.at(index)).filter((item) => item !== undefined),
      );
    }
    const names: string[] = [];
    do names.push(this.quoted() ?? this.fail());
    while (this.take(/\s*,\s*/y));
    return named(names);
  }

  private quoted(): string | undefined {
    return this.take(/(['"])((?:\\.|(?!\1)[^\\])*)\1/y)?.[2]?.replace(/\\(.)/g, '$1');
  }

  private anyOf(): Predicate {
    const alternatives: Predicate[][] = [];
    do {
      const conditions = [this.condition()];
      while (this.take(/\s*&&/y)) conditions.push(this.condition());
      alternatives.push(conditions);
    } while (this.take(/\s*\|\|/y));
    return (value, root) => alternatives.some((conditions) => conditions.every((test) => test(value, root)));
  }

  private condition(): Predicate {
    const negated = this.take(/\s*(!?)\s*/y)?.[1] === '!';
    if (++this.depth > MAX_DEPTH) this.fail();
    const grouped = this.take(/\(/y);
    const test = grouped ? this.anyOf() : this.relation();
    if (grouped && !this.take(/\s*\)/y)) this.fail();
    this.depth--;
    return negated ? (value, root) => !test(value, root) : test;
  }

  private relation(): Predicate {
    const left = this.operand();
    const holds = RELATIONS[this.take(/\s*([=!]=|[<>]=?)\s*/y)?.[1] ?? ''];
    if (!holds) return (value, root) => left(value, root) !== undefined;
    const right = this.operand();
    return (value, root) => holds(compare(left(value, root), right(value, root)));
  }

  private operand(): Operand {
    const origin = this.take(/[@$]/y)?.[0];
    if (origin) {
      const steps = this.steps();
      return (value, root) => follow(steps, origin === '@' ? value : root, root);
    }
    const [, number, word] = this.take(/(-?\d+(?:\.\d+)?)|(true|false|null)/y) ?? [];
    const constant: Json = number ? jsonNumber(number) : word ? JSON.parse(word) : (this.quoted() ?? this.fail());
    return () => constant;
  }
}
