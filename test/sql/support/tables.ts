import { ExactNumber, sqlJob } from 'headwater/sql';
import { TestDriver } from 'headwater/testing';
import { functions } from './functions.js';

/** A row as the oracle writes it: its values in order, with BIGINT and DECIMAL as text. */
export const lineOf = (row) =>
  JSON.stringify(Object.values(row), (_, value) =>
    typeof value === 'bigint' || value instanceof ExactNumber ? String(value) : value,
  );

/** The sorted rows that a sink's output leaves. Taking away a row that is not there is an error. */
export function finalTable(output) {
  const lines = [];
  for (const value of output) {
    const { op, row } = /^[+-][IUD]$/.test(value.op) ? value : { op: '+I', row: value };
    const line = lineOf(row);
    if (op[0] === '+') lines.push(line);
    else if (lines.includes(line)) lines.splice(lines.indexOf(line), 1);
    else throw new Error(`${op} ${line} retracts a row that was never added.`);
  }
  return lines.sort();
}

/** Each change in a few words: `+U a 2`. */
export const changesOf = (output) => output.map(({ op, row }) => [op, ...Object.values(row).map(String)].join(' '));

export const start = (sql, options = {}) => TestDriver.start(sqlJob('test', sql, { functions, ...options }), options);
