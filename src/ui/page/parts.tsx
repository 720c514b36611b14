import type { ComponentChildren, JSX } from 'preact';

export function Empty({ title, children }: { title?: string; children?: ComponentChildren }): JSX.Element {
  return (
    <p class="empty">
      {title && <strong>{title}</strong>}
      {children}
    </p>
  );
}

export function Problem({ text }: { text: string | undefined }): JSX.Element | null {
  return text ? (
    <p class="problem" role="alert">
      {text}
    </p>
  ) : null;
}

interface TableProps {
  readonly label: string;
  readonly headings: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** Which columns hold figures, and so are set to the right. */
  readonly isFigure?: (column: number) => boolean;
  readonly class?: string;
}

/** Every cell is text, whatever a record holds. */
export function Table({ label, headings, rows, isFigure, class: kind }: TableProps): JSX.Element {
  const classOf = (column: number): string | undefined => (isFigure?.(column) ? 'figure' : undefined);
  return (
    <div class="scroller">
      <table aria-label={label} class={kind}>
        <thead>
          <tr>
            {headings.map((heading, column) => (
              <th key={column} scope="col" class={classOf(column)}>
                {heading}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((cells, row) => (
            <tr key={row} class={cells[0]?.startsWith('  ') ? 'inner' : undefined}>
              {cells.map((cell, column) => (
                <td key={column} class={classOf(column)}>
                  {cell}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

/** Legible on both the light and the dark page. */
const COLOURS = ['#1f83c9', '#d9730d', '#2f9e5f', '#a55fd1', '#d1495b', '#159aa8', '#9a8700'];

/** A stage has one colour, in the graph and in every chart. */
export function colourOf(stage: number): string {
  return COLOURS[stage % COLOURS.length] as string;
}

export function Swatch({ stage }: { stage: number }): JSX.Element {
  return <i class="swatch" style={{ background: colourOf(stage) }} />;
}
