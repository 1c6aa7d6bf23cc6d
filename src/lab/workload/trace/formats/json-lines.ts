import { InputError } from "../../../../base/errors.js";
import { json, quoteScalars } from "../../../../base/syntax/json.js";
import { SyntaxFault } from "../../../../base/syntax/syntax.js";
import { chooseColumns, ID_NAMES, TIME_NAMES } from "../columns.js";
import { streamLines } from "../text.js";
import { mostly, rowsOfLines, type TraceFormat } from "./format.js";

const MAX_DEPTH = 4;
const MAX_FIELDS = 1000;
/** Of all the rows that one line's list makes. */
const MAX_CELLS = 10_000_000;
const LOG_TIME_NAMES = ["ts", "@timestamp", "time_iso8601", "time_local"];

/** One JSON object a line. A nested field is named `request.uri`, and an id that is a list makes a request of each item. */
export const jsonLines: TraceFormat = {
  name: "jsonl",
  recognises: ({ lines }) =>
    /^\s*(\{\s*(".*":|$)|\[\s*(\{|$))/.test(lines[0].text.slice(0, 1000)) ||
    mostly(lines, ({ text }) => /^\s*\{\s*"/.test(text)),
  open({ lines }, trace) {
    const fieldsOf = (text: string, line: number): Map<string, unknown> => {
      const fail = (cause: string): never => {
        throw new InputError({ file: trace.file, line }, cause);
      };
      try {
        json.parse(text);
      } catch (error) {
        if (error instanceof SyntaxFault) fail([...error.path.map(String), error.message].join(" "));
        if (text.includes("\\x")) fail("is not valid UTF-8; save the file as UTF-8");
        fail("is not a whole JSON object; a trace has one on each line");
      }
      if (!/^\s*\{/.test(text)) fail(`is not a JSON object; a trace has one on each line, as "jq -c '.[]'" writes`);
      return flatten(JSON.parse(quoteScalars(text)) as object, "", new Map());
    };
    const samples = lines.map(({ text, line }) => fieldsOf(text, line));
    const names = [...new Set(samples.flatMap((fields) => [...fields.keys()]))].slice(0, MAX_FIELDS);
    const nested = names.filter((name) => /\.(url|uri|path|key)$/i.test(name));
    const lists = names.filter((name) => /(^|_)(ids|keys)$/i.test(name));
    const usual = {
      id: [...ID_NAMES, ...[nested, lists].filter(({ length }) => length === 1).flat()],
      time: [...TIME_NAMES, ...LOG_TIME_NAMES],
    };
    const cellsOf = (fields: Map<string, unknown>): Array<string | undefined> =>
      names.map((name) => textOf(fields.get(name)));
    const columns = chooseColumns(trace, { names, line: lines[0].line, usual, firstRow: cellsOf(samples[0]) });
    return {
      title: "JSON lines",
      names,
      columns,
      rows: (remarks) =>
        rowsOfLines(streamLines(trace.file, remarks), ({ text, line }) => {
          const fields = fieldsOf(text, line);
          const [cells, ids] = [cellsOf(fields), fields.get(names[columns.id])];
          if (!Array.isArray(ids)) return [cells];
          if (ids.length * cells.length > MAX_CELLS)
            throw new InputError({ file: trace.file, line }, "has too many ids");
          if (ids.length === 0) remarks.skip("their list of ids is empty", line);
          return ids.map((id) => cells.with(columns.id, textOf(id)));
        }),
    };
  },
};

const textOf = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);

function flatten(object: object, prefix: string, fields: Map<string, unknown>, depth = 1): Map<string, unknown> {
  for (const [key, value] of Object.entries(object) as Array<[string, unknown]>) {
    const isMapping = typeof value === "object" && value !== null && !Array.isArray(value);
    if (isMapping && depth < MAX_DEPTH) flatten(value, `${prefix}${key}.`, fields, depth + 1);
    else fields.set(prefix + key, value);
  }
  return fields;
}
