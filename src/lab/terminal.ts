/** Users' text, with the control characters that could drive a terminal made visible. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** Notes for the user go to stderr, apart from a command's output. */
export function tell(...lines: string[]): void {
  for (const line of lines) console.error(printable(line));
}

/** Lines up `rows` in columns: the first `textColumns` to the left, the others to the right. */
export function alignColumns(rows: string[][], textColumns = Infinity): string {
  const cells = rows.map((row) => row.map(printable));
  const widths = cells[0].map((_, column) => cells.reduce((most, row) => Math.max(most, row[column].length), 0));
  const pad = (cell: string, column: number): string =>
    column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return cells.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}
