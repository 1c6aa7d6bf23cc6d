import type { Draft } from "../draft.js";

/** More than any format has on a line, and few enough that a line of 64 MiB does not fill the heap. */
export const MAX_FIELDS = 100_000;
const HEAD_ROWS = 200;

export interface Format {
  name: string;
  recognises(text: string): boolean;
  read(text: string, draft: Draft): void;
}

export interface Row {
  line: number;
  text: string;
  fields: string[];
}

export function* linesOf(text: string): Generator<{ line: number; text: string }> {
  for (let [start, line] = [0, 1]; start < text.length; line++) {
    const end = (text.indexOf("\n", start) + 1 || text.length + 1) - 1;
    if (end > start) yield { line, text: text.slice(start, end) };
    start = end + 1;
  }
}

/** The lines that say something: not blank, and without their `#` comments. */
export function* rowsOf(whole: string): Generator<Row> {
  for (const { line, text: raw } of linesOf(whole)) {
    const text = raw.replace(/(^|\s)#.*/s, "").trim();
    if (text !== "") yield { line, text, fields: text.split(/\s+/, MAX_FIELDS) };
  }
}

/** The first of `items`, from which a format is recognised. */
export function headOf<T>(items: Iterable<T>): T[] {
  const head: T[] = [];
  for (const item of items) if (head.push(item) >= HEAD_ROWS) break;
  return head;
}
