/** Prints the headings, and returns a function that prints a row under them as soon as it is known. */
export function tablePrinter(headings: readonly string[]): (cells: readonly (string | number)[]) => void {
  console.log(headings.join('  '));
  return (cells) =>
    console.log(cells.map((cell, index) => String(cell).padStart(headings[index]?.length ?? 0)).join('  '));
}
