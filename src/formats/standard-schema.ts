import { BadRecordError, JobDefinitionError } from '../errors.js';

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

type Outcome<T> = { readonly value: T; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

/**
 * A validator that follows Standard Schema, as those of Zod, Valibot and ArkType do.
 *
 * @example
 * const reading: StandardSchema<{ id: string }> = z.object({ id: z.string() });
 */
export interface StandardSchema<T> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Outcome<T> | Promise<Outcome<T>>;
  };
}

/** A function that returns the schema's output for a value, or throws to have the record dead-lettered. */
export function validatorOf<T>(schema: StandardSchema<T>): (value: unknown) => T {
  const standard = schema?.['~standard'];
  if (typeof standard?.validate !== 'function') {
    throw new JobDefinitionError('The schema is not a Standard Schema validator. Give one from Zod or Valibot, say.');
  }
  return (value) => {
    const outcome = standard.validate(value);
    if (outcome instanceof Promise) {
      outcome.catch(() => {});
      throw new JobDefinitionError('The schema validates asynchronously. Move its asynchronous checks to mapAsync().');
    }
    if (!outcome.issues) return outcome.value;
    throw new BadRecordError(`The record does not match its schema: ${outcome.issues.map(describe).join('; ')}`);
  };
}

function describe({ message, path }: Issue): string {
  const steps = path?.map((step) => String(typeof step === 'object' ? step.key : step));
  return steps?.length ? `${steps.join('.')}: ${message}` : message;
}
