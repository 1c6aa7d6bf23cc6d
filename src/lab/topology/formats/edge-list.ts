import { decimalOf } from "../../numbers.js";
import type { Draft } from "../draft.js";
import { AttributedGraph } from "./attributed-graph.js";
import { isLinkValue, plainName } from "./attributes.js";
import { type Format, headOf } from "./format.js";
import { meaningOfValues, tableOf, type TableRow } from "./table.js";

/** What the two ends of a link are called, once words such as "node" and "id" are taken off. */
const ENDS = [
  ["source", "target"],
  ["source", "destination"],
  ["source", "dest"],
  ["src", "dst"],
  ["src", "dest"],
  ["src", "tgt"],
  ["from", "to"],
  ["origin", "destination"],
  ["start", "end"],
  ["a", "b"],
  ["u", "v"],
  ["i", "j"],
  ["1", "2"],
];

interface Header {
  line: number;
  names: string[];
  ends: number[];
}

/** A link a row, under a header such as `source,target,delay_ms`. */
export const edgeList: Format = {
  name: "edge list",
  recognises: (text) => headerOf(headOf(tableOf(text))) !== undefined,
  read(text, draft) {
    const { line: headerLine, names, ends } = headerOf(headOf(tableOf(text)))!;
    draft.notes.add(`The links run from the column "${names[ends[0]]}" to "${names[ends[1]]}".`);
    const twice = names.find((name, n) => name && names.indexOf(name) < n);
    if (twice) throw draft.error(headerLine, `two columns are named ${JSON.stringify(twice)}`);
    addEdges(text, draft, ({ line, cells, values }) => {
      if (line <= headerLine) return undefined;
      if (cells.slice(names.length).some(Boolean)) {
        throw draft.error(line, `has ${cells.length} cells, where the header has ${names.length}`);
      }
      const named = names.flatMap((name, n): Array<[string, string]> =>
        ends.includes(n) ? [] : [[name || `column ${n + 1}`, values[n] ?? ""]],
      );
      return [cells[ends[0]], cells[ends[1]], named];
    });
  },
};

/** With no header: `a b`, `a,b,7`, `a b delay=7ms`, or NetworkX's `a b {'weight': 7}`. */
export const bareEdgeList: Format = {
  name: "edge list with no header",
  recognises(text) {
    const rows = headOf(tableOf(text)).filter(({ isComment }) => !isComment);
    const isLink = ({ cells, values }: TableRow): boolean =>
      cells.length >= 2 && !/:$|^-$|^</.test(cells[0]) && valuesOf(values.slice(2), "") !== undefined;
    return rows.filter(isLink).length > 0.6 * rows.length;
  },
  read(text, draft) {
    addEdges(text, draft, ({ line, cells: [from, to], values: [, , ...rest] }) => {
      const values = valuesOf(rest, isNumber(rest[0]) ? meaningOfValues(draft) : "");
      if (!values) throw draft.error(line, 'expected a link, as in "a b 7"; more columns need a header');
      return [from, to, values];
    });
    const first = draft.routers.slice(0, 2).map(({ id }) => JSON.stringify(id));
    draft.notes.add(`No header is found, so ${first.join(" and ")} in the first row are routers.`);
  },
};

const isNumber = (cell = ""): boolean => !Number.isNaN(decimalOf(cell));

function valuesOf(cells: string[], meaning: string): Array<[string, string]> | undefined {
  const text = cells.join(" ").trim();
  if (text === "" || isNumber(text)) return [[meaning, text]];
  if (!/^\{.*\}$/.test(text) && !cells.every((cell) => /^\w+=/.test(cell))) return undefined;
  const pairs = text.slice(0, 10_000).matchAll(/\b(\w+)['"]?(?:=|: ?)(?:'([^']*)'|([^\s,}]+))/g);
  return Array.from(pairs, ([, name, quoted, bare]) => [name, quoted ?? bare]);
}

type Edge = [from: string | undefined, to: string | undefined, values: Array<[string, string]>];

function addEdges(text: string, draft: Draft, edgeOf: (row: TableRow) => Edge | undefined): void {
  const graph = new AttributedGraph(draft);
  const known = new Set<string>();
  for (const row of tableOf(text)) {
    const edge = row.isComment ? undefined : edgeOf(row);
    if (!edge) continue;
    const [source, target, values] = edge;
    if (!source || !target) throw draft.error(row.line, "expected a link, with a router at each end");
    for (const id of [source, target]) if (known.size < known.add(id).size) graph.add("node", row.line, [["id", id]]);
    graph.add("edge", row.line, [...values, ["source", source], ["target", target]]);
  }
  graph.finish();
}

/** The header is the first row, a row below a title, or the comment just above the first row. */
function headerOf(rows: TableRow[]): Header | undefined {
  const body = rows.filter(({ isComment }) => !isComment);
  const comment = rows[rows.indexOf(body[0]) - 1] as TableRow | undefined;
  for (const row of [...body.slice(0, 3), ...(comment ? [comment] : [])]) {
    const { line, cells: names } = row;
    const short = names.map((name) => plainName(name).replace(/node|router|vertex|city|site|name|id|_/g, ""));
    const pair = ENDS.find((words) => words.every((word) => short.includes(word)));
    if (!pair || names.some((name) => isNumber(name) || /[={]/.test(name))) continue;
    const ends = pair.map((word) => short.indexOf(word));
    const below = body.filter((other) => other.line > line);
    const others = names.filter((name, n) => name && !ends.includes(n));
    // `a b` and `node1 node2` may be routers too, unless a value such as `delay` is named beside them.
    const comesAgain = below.some(({ cells }) => ends.some((end) => cells.includes(names[end])));
    const isBare = names[ends[0]].length === 1 && (pair[0] === "a" || others.length === 0);
    if (pair[0].length === 1 && !others.some(isLinkValue) && (comesAgain || isBare || row !== body[0])) continue;
    const isProse = below[0]?.cells.length !== names.length || (others.length > 0 && !others.some(isLinkValue));
    if (row !== comment || !isProse) return { line, names, ends };
  }
  return undefined;
}
