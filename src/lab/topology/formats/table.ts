import { basename } from "node:path";

import { BLANKS, cellsOf } from "../../../base/cells.js";
import type { Draft } from "../draft.js";
import { headOf, linesOf } from "./format.js";

const MAX_ROW_LENGTH = 2 ** 20;

export interface TableRow {
  line: number;
  /** None if a quote is left open, or the row is absurdly long. */
  cells: string[];
  /** The same, with numbers such as 1.234,5 written as 1234.5. */
  values: string[];
  /** The row began with "#" or "%", which is not among its cells. */
  isComment: boolean;
}

/** A file as rows of cells, parted by the first mark that nearly all of its first rows have. */
export function* tableOf(whole: string): Generator<TableRow> {
  const isComment = (text: string): boolean => /^\s*[#%]/.test(text);
  // NetworkX writes an edge's values as a Python dictionary, whose commas part no cells.
  const bare = (text: string): string => text.slice(0, MAX_ROW_LENGTH).replace(/\s\{.*/, "");
  const head = headOf(linesOf(whole)).filter(({ text }) => !isComment(text) && text.trim() !== "");
  const parts = (mark: string): boolean =>
    head.filter(({ text }) => (cellsOf(bare(text).trim(), mark) ?? []).length > 1).length > 0.8 * head.length;
  const delimiter = ["\t", ";", ",", "|"].find(parts) ?? BLANKS;
  const hasDecimalCommas = delimiter === ";" && head.some(({ text }) => /\d,\d/.test(text));
  const plain = (cell: string): string =>
    /^-?(\d+|\d{1,3}(\.\d{3})+)(,\d+)?$/.test(cell) ? cell.replaceAll(".", "").replace(",", ".") : cell;
  for (const { line, text } of linesOf(whole)) {
    const row = isComment(text) ? text.replace(/^\s*[#%]+/, "") : text.replace(/\s#\s.*/, "");
    const cells = (row.length > MAX_ROW_LENGTH ? undefined : cellsOf(row, delimiter)) ?? [];
    if (/^sep=.$/.test(row) || (cells.length > 0 && !cells.some(Boolean))) continue;
    yield { line, cells, values: hasDecimalCommas ? cells.map(plain) : cells, isComment: isComment(text) };
  }
}

/** What a link's value is, where nothing in the file says. */
export function meaningOfValues(draft: Draft): "cost" | "delayMs" {
  const areWeights = /weight/i.test(basename(draft.file));
  draft.notes.add(
    areWeights
      ? `The values are link costs, since the file's name has "weight" in it.`
      : `The values are delays in ms, since the file's name does not have "weight" in it.`,
  );
  return areWeights ? "cost" : "delayMs";
}
