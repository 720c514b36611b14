import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { AGGREGATES, CATEGORIES, UNSUPPORTED_FUNCTIONS } from '../../src/sql/functions/registry.js';
import type { Signature } from '../../src/sql/functions/signature.js';
import { ALSO_ACCEPTED, DIFFERENT_ANSWERS, type Difference } from './support/known-differences.js';

const PAGE = fileURLToPath(new URL('../../docs/sql-functions.md', import.meta.url));

function tableOf(signatures: Iterable<Signature>): string {
  const lines = [...signatures].flatMap(({ usage, summary }) => {
    const forms = usage.split(' or ').map((form) => `\`${form}\``);
    return summary ? `| ${[forms.join('<br>'), summary].map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |` : [];
  });
  return ['| Function | Result |', '|---|---|', ...lines].join('\n');
}

const listOf = (differences: readonly Difference[]) => differences.map(({ text }) => `- ${text}`).join('\n');

const SECTIONS = {
  scalars: Object.entries(CATEGORIES)
    .map(([heading, functions]) => `## ${heading}\n\n${tableOf(Object.values(functions))}`)
    .join('\n\n'),
  aggregates: tableOf(AGGREGATES.values()),
  differences: listOf(DIFFERENT_ANSWERS),
  accepted: listOf(ALSO_ACCEPTED),
  unsupported: `- The functions ${[...UNSUPPORTED_FUNCTIONS].join(', ')}.`,
};

it('docs/sql-functions.md is current (run this test with --update to rewrite it)', async () => {
  const page = readFileSync(PAGE, 'utf8').replace(
    /(<!-- generated: (\w+) -->)\n.*?(<!-- end -->)/gs,
    (_, start, name, end) => `${start}\n${SECTIONS[name]}\n${end}`,
  );
  for (const section of Object.values(SECTIONS)) expect(page).toContain(section);
  await expect(page).toMatchFileSnapshot(PAGE);
});
