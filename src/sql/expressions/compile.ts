import { JobDefinitionError } from '../../errors.js';
import { isJsonText } from '../functions/json/building.js';
import { BUILT_INS } from '../functions/registry.js';
import type { Computed, Implementation } from '../functions/signature.js';
import { scalarCaller, tableCaller } from '../functions/user-calls.js';
import { casterOf, isWidening } from '../types/cast.js';
import type { SqlType } from '../types/sql-type.js';
import { timeZoneOf } from '../types/time-zone.js';
import type { Row, Value } from '../types/value.js';
import type { Clock, Environment } from './environment.js';
import { type CallExpr, type Expr, literal, literalValue } from './expression.js';

export type Evaluator<Result = Value> = (row: Row, clock: Clock) => Result;

/** Turns an expression into a function. That throws `BadRecordError` for a row on which it fails. */
export function compileExpression(expression: Expr, environment: Environment): Evaluator {
  const program = new Program(environment);
  return program.finish(program.code(fold(expression, environment)));
}

export function compileProjection(expressions: readonly Expr[], environment: Environment): Evaluator<Value[]> {
  const program = new Program(environment);
  return program.finish(`[${expressions.map((expression) => program.code(fold(expression, environment)))}]`);
}

/** NULL counts as false. */
export function compilePredicate(expression: Expr, environment: Environment): Evaluator<boolean> {
  const program = new Program(environment);
  return program.finish(`${program.code(fold(expression, environment))} === true`);
}

/** Each item of the result is a value of the type `returns`. */
export function compileTableFunction(
  name: string,
  args: readonly Expr[],
  returns: SqlType,
  environment: Environment,
): Evaluator<Value[]> {
  const evaluate = compileProjection(args, environment);
  const call = tableCaller({ name, args, type: returns }, environment);
  return (row, clock) => call(evaluate(row, clock));
}

/** The value of an expression that reads no column or clock, and does not fail. */
export function constantValue(expression: Expr, environment: Environment): Value | undefined {
  const folded = fold(expression, environment);
  return folded.kind === 'literal' ? literalValue(folded) : undefined;
}

/** Whether the same row always gives the same value. The job's own functions are trusted to. */
export function isDeterministic(expression: Expr): boolean {
  return expression.kind !== 'call' || (!isVolatile(expression) && expression.args.every(isDeterministic));
}

function isVolatile(call: CallExpr): boolean {
  const builtIn = call.user ? undefined : BUILT_INS.get(call.name);
  // UNIX_TIMESTAMP reads the clock only when it has no text to read.
  return builtIn !== undefined && 'reads' in builtIn && !(call.name === 'UNIX_TIMESTAMP' && call.args.length > 0);
}

const NO_CLOCK: Clock = { nowMs: Number.NaN, watermark: Number.NaN };

/** Works out the constant parts now. */
function fold(expression: Expr, environment: Environment): Expr {
  if (expression.kind !== 'call') return expression;
  const call = { ...expression, args: expression.args.map((arg) => fold(arg, environment)) };
  if (call.user || isVolatile(call) || KEPT_AS_CALLS.has(call.name) || isJsonText(call)) return call;
  if (!call.args.every((arg) => arg.kind === 'literal')) return call;
  const program = new Program(environment);
  const evaluate = program.finish<Value>(program.code(call));
  try {
    return literal(evaluate([], NO_CLOCK), call.type);
  } catch {
    // It may be in a branch that is never taken. If not, it fails again for the row that takes it.
    return call;
  }
}

/** These can make a great deal of text from a little, which planning should not pay for. */
const KEPT_AS_CALLS = new Set(['REPEAT', 'LPAD', 'RPAD']);

/**
 * Writes one JavaScript function. Its source holds only the fixed text of this file and numbers that it counted:
 * every value and implementation is handed over in an array, so nothing from the query can become code.
 */
class Program {
  private readonly constants: unknown[] = [];
  private temporaries = 0;
  private temporariesNeeded = 0;

  constructor(private readonly environment: Environment) {}

  finish<Result>(code: string): Evaluator<Result> {
    const constants = this.constants.map((_, index) => `const k${index} = constants[${index}];`).join('');
    const temporaries = Array.from({ length: this.temporariesNeeded }, (_, index) => `let t${index};`).join('');
    const source = `'use strict'; ${constants} return (row, clock) => { ${temporaries} return ${code}; };`;
    return new Function('constants', source)(this.constants);
  }

  code(expression: Expr): string {
    if (expression.kind === 'column') return `row[${Number(expression.index)}]`;
    if (expression.kind === 'literal') return this.constant(literalValue(expression));
    const inUse = this.temporaries;
    const code = this.call(expression);
    this.temporaries = inUse;
    return code;
  }

  private constant(value: unknown): string {
    return value === null ? 'null' : `k${this.constants.push(value) - 1}`;
  }

  private temporary(): string {
    this.temporariesNeeded = Math.max(this.temporariesNeeded, this.temporaries + 1);
    return `t${this.temporaries++}`;
  }

  private call(call: CallExpr): string {
    if (call.user) return this.invoke(scalarCaller(call, this.environment), call.args);
    switch (call.name) {
      case 'AND':
        return this.connective(call.args, false);
      case 'OR':
        return this.connective(call.args, true);
      case 'CASE':
        return this.choice(call.args);
      case 'COALESCE':
        return `(${call.args.map((arg) => this.code(arg)).join(' ?? ')})`;
      case 'ARRAY':
      case 'ROW':
        return `[${call.args.map((arg) => this.code(arg))}]`;
      case 'FIELD':
        return `(${this.code(call.args[0] as Expr)}?.[${this.code(call.args[1] as Expr)}] ?? null)`;
      case 'CAST':
      case 'TRY_CAST':
        return this.cast(call);
      default:
        return this.builtIn(call);
    }
  }

  /** Three-valued AND or OR, which stops at the first operand that decides it. */
  private connective(operands: readonly Expr[], decisive: boolean): string {
    const [value, sawNull] = [this.temporary(), this.temporary()];
    const tests = operands.map(
      (operand) => `(${value} = ${this.code(operand)}, ${sawNull} ||= ${value} === null, ${value} === ${decisive})`,
    );
    return `(${sawNull} = false, ${tests.join(' || ')} ? ${decisive} : ${sawNull} ? null : ${!decisive})`;
  }

  /** A flat chain, since a ladder of `?:` as long as a CASE may be would overflow the JavaScript parser's stack. */
  private choice(args: readonly Expr[]): string {
    const result = this.temporary();
    const steps: string[] = [];
    for (let index = 0; index + 1 < args.length; index += 2) {
      steps.push(`${this.code(args[index] as Expr)} && (${result} = ${this.code(args[index + 1] as Expr)}, true)`);
    }
    return `(${steps.join(' || ')} ? ${result} : ${this.code(args.at(-1) as Expr)})`;
  }

  private cast({ name, args, type }: CallExpr): string {
    const operand = args[0] as Expr;
    if (isWidening(operand.type, type)) return this.code(operand);
    const cast = casterOf(operand.type, type, timeZoneOf(this.environment.timeZone));
    const tryCast = (value: never): Value => {
      try {
        return cast(value);
      } catch {
        return null;
      }
    };
    return this.invokeUnlessNull(name === 'CAST' ? cast : tryCast, args);
  }

  private builtIn(call: CallExpr): string {
    const builtIn = BUILT_INS.get(call.name) as Computed | undefined;
    const implementation = builtIn?.run ?? builtIn?.compile?.(call, this.environment);
    if (!builtIn || !implementation) throw new JobDefinitionError(`The plan calls an unknown function, ${call.name}.`);
    const first = builtIn.reads === 'clock' ? ['clock'] : [];
    return builtIn.takesNull
      ? this.invoke(implementation, call.args, first)
      : this.invokeUnlessNull(implementation, call.args, first);
  }

  private invoke(implementation: Implementation, args: readonly Expr[], first: readonly string[] = []): string {
    return `${this.constant(implementation)}(${[...first, ...args.map((arg) => this.code(arg))]})`;
  }

  private invokeUnlessNull(
    implementation: Implementation,
    args: readonly Expr[],
    first: readonly string[] = [],
  ): string {
    const steps: string[] = [];
    const tests: string[] = [];
    const operands = args.map((arg) => {
      if (arg.kind === 'literal' && arg.json !== null) return this.code(arg);
      const name = this.temporary();
      steps.push(`${name} = ${this.code(arg)}`);
      tests.push(`${name} === null`);
      return name;
    });
    const invocation = `${this.constant(implementation)}(${[...first, ...operands]})`;
    return steps.length === 0 ? invocation : `(${steps}, ${tests.join(' || ')} ? null : ${invocation})`;
  }
}
