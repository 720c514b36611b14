// Between objects and arrays, by generated code. A loop would meet every name and converter at one place, where V8
// can neither cache nor inline them. A name enters the source only as a JSON string, which cannot be code.
import type { TableRow } from '../../plan/table-connector.js';
import type { Row, Value } from './value.js';

/** Makes the array of an object's converted fields. `fail` is told which of them threw. */
export function arrayMaker(
  names: readonly string[],
  converters: readonly ((value: unknown) => Value)[],
  fail: (index: number, error: unknown) => never,
): (object: TableRow) => Value[] {
  const items = names.map((name, index) => `(at = ${index}, convert${index}(object[${JSON.stringify(name)}]))`);
  const code = `(object) => { let at; try { return [${items}]; } catch (error) { fail(at, error); } }`;
  return generate(code, converters, fail);
}

/** Makes the object of a row's values, of which those that have a converter and are not NULL are converted. */
export function objectMaker(
  names: readonly string[],
  converters: readonly (((value: never) => unknown) | undefined)[],
): (row: Row) => TableRow {
  const fields = converters.map((convert, index) => {
    const value = `row[${index}]`;
    // Any other way of writing this name would set the prototype.
    const name = names[index] === '__proto__' ? '["__proto__"]' : JSON.stringify(names[index]);
    return `${name}: ${convert ? `${value} === null ? null : convert${index}(${value})` : value}`;
  });
  return generate(`(row) => ({ ${fields} })`, converters);
}

function generate<Made>(code: string, converters: readonly unknown[], fail?: unknown): Made {
  const constants = converters.map((_, index) => `const convert${index} = converters[${index}];`);
  return new Function('converters', 'fail', `'use strict'; ${constants.join('')} return ${code};`)(converters, fail);
}
