// Between objects and arrays, by generated code. A loop would meet every name and converter at one place, where V8
// can neither cache nor inline them. The source holds only fixed text and counted numbers, never a name.
import type { TableRow } from '../../plan/table-connector.js';
import type { Row, Value } from './value.js';

/** Makes the array of an object's converted fields. `fail` is told which of them threw. */
export function arrayMaker(
  names: readonly string[],
  converters: readonly ((value: unknown) => Value)[],
  fail: (index: number, error: unknown) => never,
): (object: TableRow) => Value[] {
  const items = names.map((_, index) => `(at = ${index}, convert${index}(object[name${index}]))`);
  const code = `(object) => { let at; try { return [${items}]; } catch (error) { fail(at, error); } }`;
  return generate(code, names, converters, fail);
}

/** Makes the object of a row's values, of which those that have a converter and are not NULL are converted. */
export function objectMaker(
  names: readonly string[],
  converters: readonly (((value: never) => unknown) | undefined)[],
): (row: Row) => TableRow {
  const fields = converters.map((convert, index) => {
    const value = `row[${index}]`;
    return `[name${index}]: ${convert ? `${value} === null ? null : convert${index}(${value})` : value}`;
  });
  return generate(`(row) => ({ ${fields} })`, names, converters);
}

function generate<Made>(code: string, names: readonly string[], converters: readonly unknown[], fail?: unknown): Made {
  const constants = names.map((_, at) => `const name${at} = names[${at}], convert${at} = converters[${at}];`);
  const source = `'use strict'; ${constants.join('')} return ${code};`;
  return new Function('names', 'converters', 'fail', source)(names, converters, fail);
}
