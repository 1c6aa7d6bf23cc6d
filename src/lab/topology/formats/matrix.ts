import { decimalOf } from "../../numbers.js";
import { type Format, headOf } from "./format.js";
import { meaningOfValues, tableOf, type TableRow } from "./table.js";

const NO_LINK = /^(|-|-1|0+(\.0*)?(e[-+]?\d+)?|inf|infinity|∞|nan|na)$/i;

const isEntry = (cell: string): boolean => NO_LINK.test(cell) || !Number.isNaN(decimalOf(cell));

interface Layout {
  size: number;
  /** The rows above the matrix: a count of the routers, or their names. */
  above: number;
  names?: string[];
  /** Whether each row begins with its router's name. */
  isLabelled: boolean;
}

/** A row and a column for each router, with or without their names. An entry other than 0 is a link. */
export const adjacencyMatrix: Format = {
  name: "adjacency matrix",
  recognises: (text) => layoutOf(headOf(rowsOf(text))) !== undefined,
  read(text, draft) {
    const { size, above, names, isLabelled } = layoutOf(headOf(rowsOf(text)))!;
    const labels: string[] = [];
    let [isWeighted, row] = [false, -above];
    for (const { line, cells } of rowsOf(text)) {
      if (row++ < 0) continue;
      const entries = cells.slice(Number(isLabelled));
      if (entries.length < size || entries.slice(size).some(Boolean) || row > size) {
        throw draft.error(line, `expected ${size} rows of ${size} entries`);
      }
      const id = isLabelled ? cells[0] : (names?.[row - 1] ?? `${row - 1}`);
      if (names && !names.includes(id)) throw draft.error(line, `no column is named ${JSON.stringify(id)}`);
      labels.push(draft.routers[draft.addRouter({ id }, line)].id);
      isWeighted ||= entries.some((cell) => !NO_LINK.test(cell) && decimalOf(cell) !== 1);
    }
    if (row < size) throw draft.error(undefined, `has ${row} rows for its ${size} columns; is it cut short?`);
    if (!names && !isLabelled) draft.notes.add("The routers are numbered from 0.");

    const meaning = isWeighted ? meaningOfValues(draft) : undefined;
    row = -above;
    for (const { line, cells } of rowsOf(text)) {
      if (row++ < 0) continue;
      for (const [column, cell] of cells.slice(Number(isLabelled)).entries()) {
        if (NO_LINK.test(cell)) continue;
        const value = draft.number(cell, "an entry", line);
        draft.addLink(labels[row - 1], (names ?? labels)[column], meaning && { [meaning]: value }, line);
      }
    }
  },
};

function* rowsOf(text: string): Generator<TableRow> {
  for (const row of tableOf(text)) if (!row.isComment) yield { ...row, cells: row.values };
}

function layoutOf(head: TableRow[]): Layout | undefined {
  const hasCount = head[0]?.cells.length === 1 && /^\d+$/.test(head[0].cells[0]);
  const [first, ...rest] = head.slice(Number(hasCount)).map(({ cells }) => cells);
  if (rest.length === 0) return undefined;
  const width = first.findLastIndex(Boolean) + 1;
  const isSquare = (rows: string[][], size: number): boolean => {
    const entry = (a: number, b: number): number => (NO_LINK.test(rows[a][b] ?? "") ? 0 : decimalOf(rows[a][b]));
    const indices = [...rows.keys()];
    const forAll = (test: (a: number, b: number) => boolean): boolean =>
      indices.every((a) => indices.slice(0, a).every((b) => test(a, b)));
    if (size < 2 || rows.length > size || !rows[0].every(isEntry) || rows[0].length < size) return false;
    const [isHollow, isSymmetric] = [
      indices.every((n) => entry(n, n) === 0),
      forAll((a, b) => entry(a, b) === entry(b, a)),
    ];
    if (size > 3) return rows.length > 1 && (isHollow || isSymmetric);
    // Three rows of three numbers could as well be three links.
    const isOneWay = forAll((a, b) => entry(a, b) === 0 || entry(b, a) === 0 || entry(a, b) === entry(b, a));
    return rows.length === size && isHollow && isOneWay;
  };

  const above = Number(hasCount);
  const mayBeEntries = first[0] !== "" && !rest[0].slice(width).some(Boolean);
  if (mayBeEntries && isSquare([first, ...rest], width)) return { size: width, above, isLabelled: false };
  const unlabelled = rest.map((cells) => cells.slice(1));
  for (const names of [first.slice(0, width), first.slice(1, width)]) {
    const isLabelled = rest.every(([label]) => names.includes(label)) && new Set(names).size === names.length;
    const isCornered = names.length < width || rest[0].length > width;
    const layout = { size: names.length, above: above + 1, names, isLabelled };
    if (isLabelled && isCornered && !names.includes("") && isSquare(unlabelled, names.length)) return layout;
  }
  if (isSquare(rest, width) && new Set(first).size >= width) {
    return { size: width, above: above + 1, names: first.slice(0, width), isLabelled: false };
  }
  const isLabelled = !isEntry(first[0]) && isSquare([first.slice(1), ...unlabelled], width - 1);
  return isLabelled ? { size: width - 1, above, isLabelled } : undefined;
}
