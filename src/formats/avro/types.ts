import type Avsc from 'avsc';
import { NANOS } from '../scalars.js';

export type Type = Avsc.Type;

/** A schema's logical type, which avsc would otherwise drop. */
export interface Logical {
  readonly logicalType: string;
  readonly precision?: number;
  readonly scale?: number;
}

/** The nanoseconds in one step of a date or time. */
export function unitOf(logical: Logical | undefined): bigint | undefined {
  const name = logical?.logicalType ?? '';
  return name === 'date' ? NANOS.days : NANOS[/time.*-(millis|micros|nanos)$/.exec(name)?.[1] as 'millis'];
}

export function branchesOf(type: Type): Type[] {
  return (type as Avsc.types.WrappedUnionType).types;
}

export function itemsOf(type: Type): Type {
  return (type as Avsc.types.ArrayType).itemsType;
}

export function valuesOf(type: Type): Type {
  return (type as Avsc.types.MapType).valuesType as Type;
}
