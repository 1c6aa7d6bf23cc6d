import { BLANKS } from "../../../../base/cells.js";
import { InputError } from "../../../../base/errors.js";
import { chooseColumns } from "../columns.js";
import { streamLines } from "../text.js";
import { delimitedTable } from "./delimited.js";
import { findShape } from "./delimited-shape.js";
import { mostly, rowsOfLines, type TraceFormat } from "./format.js";

/** `time id size`, and any more columns, parted by blanks. AdaptSize and LRB read the same. */
export const webcachesim: TraceFormat = {
  name: "webcachesim",
  recognises({ lines }) {
    const rows = lines.flatMap(({ text }) => {
      const found = /^\s*(\d+(?:\.\d+)?)[ \t]+(\S+)[ \t]+([1-9]\d*)(?:[ \t]+\d+){0,20}\s*$/.exec(text);
      return found ? [{ time: Number(found[1]), id: found[2], size: found[3] }] : [];
    });
    // Other traces are three numbers too. Here time goes forward, and a content keeps its size.
    const sizes = new Map(rows.map(({ id, size }) => [id, size]));
    const sound = rows.filter(({ time, id, size }, n) => time >= (rows[n - 1]?.time ?? 0) && sizes.get(id) === size);
    const data = lines.filter(({ text }) => !text.startsWith("#"));
    const hasHeader = !/^\s*\d/.test(data[0]?.text ?? "") || lines.some(({ text }) => /^#.*\bid\b/i.test(text));
    const isOneId = sizes.size === 1 && rows.length > 3;
    return !hasHeader && !isOneId && rows.length > data.length / 2 && sound.length >= 0.9 * rows.length;
  },
  open(head, trace) {
    const shape = findShape(head, { ...trace, header: trace.header ?? false, id: 2, delimiter: BLANKS });
    const names = Array.from({ length: shape.width }, (_, n) => ["time", "id", "size"][n] ?? "");
    return { ...delimitedTable(trace, shape, { id: 2, time: 1 }, names), title: "webcachesim's layout" };
  },
};

const TWITTER_NAMES = ["time", "key", "keySize", "valueSize", "client", "operation", "ttl"];
// Keys are not quoted, and some have commas in them.
const TWITTER_ROW =
  /^(\d+),(.+),(\d+),(\d+),([^,]+),(gets?|set|add|replace|cas|append|prepend|delete|incr|decr),(-?\d+)$/;

/** The traces of Twitter's cache clusters (Yang et al., OSDI 2020). */
export const twitter: TraceFormat = {
  name: "twitter",
  recognises: ({ lines }) => /^\s*\d/.test(lines[0].text) && mostly(lines, ({ text }) => TWITTER_ROW.test(text.trim())),
  open: (_, trace) => ({
    title: "Twitter's layout",
    names: TWITTER_NAMES,
    columns: chooseColumns(trace, { names: TWITTER_NAMES, usual: { id: ["key"], time: ["time"] } }),
    rows: (remarks) =>
      rowsOfLines(streamLines(trace.file, remarks), ({ text, line }) => {
        const cells = TWITTER_ROW.exec(text.trim())?.slice(1);
        if (!cells) throw new InputError({ file: trace.file, line }, `expected ${TWITTER_NAMES.join(",")}`);
        if (!cells[5].startsWith("get") && !trace.only?.operation) {
          remarks.add('Requests that are not reads, which "only: {operation: get|gets}" would leave out', line);
        }
        return [cells];
      }),
  }),
};
