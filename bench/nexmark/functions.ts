import { scalarFunction } from 'headwater/sql';

export const countChar = scalarFunction({
  parameters: ['STRING', 'STRING'],
  returns: 'BIGINT',
  evaluate: (text: string | null, wanted: string) => (text ?? '').split(wanted).length - 1,
});
