import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT } from '../cli/workspace.js';

export const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(PROJECT, 'docs'))
    .filter((file) => file.endsWith('.md'))
    .map((file) => `docs/${file}`),
];

export const readPage = (page) => readFileSync(join(PROJECT, page), 'utf8');

/** A page's fenced blocks. One whose first line is a comment that holds only a file's name is that `file`. */
export function blocksOf(page) {
  const text = readPage(page);
  return Array.from(
    text.matchAll(/^( *)```(.*)\n([\s\S]*?)^\1```$/gm),
    ({ 1: indent, 2: language, 3: body, index }) => {
      const code = body.replaceAll(new RegExp(`^${indent}`, 'gm'), '');
      const place = `${page}:${text.slice(0, index).split('\n').length}`;
      return { page, place, language, code, file: /^(?:\/\/|--) ([\w.-]+\.(?:ts|sql))\n/.exec(code)?.[1] };
    },
  );
}
