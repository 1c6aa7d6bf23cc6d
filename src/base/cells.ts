/** As a delimiter, any run of spaces and tabs. */
export const BLANKS = " ";

/**
 * The cells of one row of delimited text, trimmed and unquoted; undefined if a quoted cell is still open at its end.
 * A quotation mark counts only around a whole cell, and is doubled within one. CSV libraries know no `BLANKS`.
 */
export function cellsOf(row: string, delimiter: string): string[] | undefined {
  const text = delimiter === BLANKS ? row.trim() : row;
  if (!text.includes('"')) {
    return delimiter === BLANKS ? text.split(/[ \t]+/) : text.split(delimiter).map((cell) => cell.trim());
  }
  const isBlank = (at: number): boolean => text[at] === " " || (text[at] === "\t" && delimiter !== "\t");
  const endFrom = (from: number): number => {
    let at = from;
    while (at < text.length && !(delimiter === BLANKS ? isBlank(at) : text.startsWith(delimiter, at))) at++;
    return at;
  };
  const cells: string[] = [];
  for (let start = 0; start <= text.length;) {
    while (isBlank(start)) start++;
    let close = start;
    if (text[start] === '"') {
      close = text.indexOf('"', start + 1);
      while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
      if (close < 0) return undefined;
    }
    const end = endFrom(close);
    const isQuoted = close > start && text.slice(close + 1, end).trim() === "";
    cells.push(isQuoted ? text.slice(start + 1, close).replaceAll('""', '"') : text.slice(start, end).trim());
    start = end + delimiter.length;
  }
  return cells;
}

export function delimiterName(delimiter: string): string {
  const names: Record<string, string> = { ",": "commas", "\t": "tabs", ";": "semicolons", "|": "bars", " ": "blanks" };
  return Object.hasOwn(names, delimiter) ? names[delimiter] : JSON.stringify(delimiter);
}
