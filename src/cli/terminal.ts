import { styleText } from 'node:util';

const CLEAR_LINE = '\r\x1b[K';

let statusShown = false;

// Whoever was reading has gone, and there is nobody left to tell.
process.stderr.on('error', () => {});

export function paint(style: 'red' | 'yellow' | 'dim', text: string): string {
  // Left to itself, styleText would ask whether standard output is a terminal.
  return process.stderr.isTTY && !process.env.NO_COLOR ? styleText(style, text, { validateStream: false }) : text;
}

/** Writes a line to standard error, which leaves standard output to the job's results. */
export function tell(line: string): void {
  clearStatus();
  process.stderr.write(`${line}\n`);
}

export function warn(line: string): void {
  tell(`${paint('yellow', 'warning:')} ${printableLines(line)}`);
}

/** Shows a line that the next one replaces. */
export function showStatus(line: string): void {
  process.stderr.write(CLEAR_LINE + paint('dim', line.slice(0, (process.stderr.columns || 80) - 1)));
  statusShown = true;
}

export function clearStatus(): void {
  if (statusShown) process.stderr.write(CLEAR_LINE);
  statusShown = false;
}

/** A message that may quote a record. It keeps its lines and tabs, and nothing else that a terminal would obey. */
export function printableLines(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(/[^\n\t]+/g, (part) => printable(part, part.length));
}

/** A record's text on one line, with nothing in it that a terminal would obey. */
export function printable(text: string, maxLength: number): string {
  const cut = text.length > maxLength ? `${text.slice(0, maxLength)}…` : text;
  return cut.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}
