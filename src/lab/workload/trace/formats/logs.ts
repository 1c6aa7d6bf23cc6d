import { InputError } from "../../../../base/errors.js";
import { chooseColumns } from "../columns.js";
import { streamLines } from "../text.js";
import { mostly, rowsOfLines, type TraceFormat } from "./format.js";

const NAMES = ["client", "time", "method", "url", "status", "bytes"];

/** A line's cells, in the order of `NAMES`; undefined if it is not of this log. */
type LineReader = (text: string) => string[] | undefined;

/** `client - user [31/Jan/2024:12:00:00 +0100] "GET /a HTTP/1.1" 200 512 ...`, as Apache and nginx write it. */
export const accessLog = logFormat("access-log", "an Apache or nginx access log", (text) => {
  const time = /(?<= )\[(\d\d?\/\w{3}\/\d{4}:[^\]]{1,30}|\d{4}-\d\d-\d\d[T ][^\]]{1,30})\]/.exec(text);
  const rest = time && /^[^"]*"(.*?)(?<!\\)" +(\d{3}|-)(?: +(\d+|-))?(?=\s|$)/.exec(text.slice(time.index));
  if (!rest) return undefined;
  const [, method = "", target = ""] = /^([A-Z]+) (.*)/.exec(rest[1]) ?? [];
  const url = target.replace(/ HTTP\/[\d.]+$/, "").trim();
  const before = text.slice(0, time.index).trim().split(/\s+/);
  // With virtual hosts, a line begins with `host:port`, and the same path is another content on each.
  const host = before.length === 4 && /^[\w.-]+(:\d+)?$/.test(before[0]) ? before.shift() : "";
  const bytes = /^\d/.test(rest[3] ?? "") ? rest[3] : "0";
  return [before[0].replace(/,$/, ""), time[1], method, url.startsWith("/") ? host + url : url, rest[2], bytes];
});

/** `time elapsed client TCP_MISS/200 bytes method url ...`, Squid's native format. */
export const squid = logFormat("squid", "a Squid log", (text) => {
  const found = /^\s*(\d+(?:\.\d+)?)\s+-?\d+\s+(\S+)\s+[A-Z_]+(?::\w+)?\/(\d+)\s+(\d+)\s+(\S+)\s+(\S+)/.exec(text);
  if (!found) return undefined;
  const [, time, client, status, bytes, method, url] = found;
  return [client, time, method, /^(error:|-$)/.test(url) ? "" : url, status, bytes];
});

function logFormat(name: string, title: string, read: LineReader): TraceFormat {
  const [method, url] = [NAMES.indexOf("method"), NAMES.indexOf("url")];
  return {
    name,
    recognises: ({ lines }) => mostly(lines, ({ text }) => read(text)),
    open: (_, trace) => ({
      title,
      names: NAMES,
      columns: chooseColumns(trace, { names: NAMES, usual: { id: ["url"], time: ["time"] } }),
      isLog: true,
      async *rows(remarks) {
        let [lines, foreignLines, firstForeign] = [0, 0, 0];
        yield* rowsOfLines(streamLines(trace.file, remarks), ({ text, line }) => {
          const cells = read(text);
          lines++;
          if (!cells) {
            if (foreignLines++ === 0) firstForeign = line;
            remarks.skip("they are not lines of this log", line);
          } else if (cells[url] === "" || cells[method] === "CONNECT") {
            remarks.skip("they name no URL", line);
          } else {
            if (cells[method] !== "GET" && !trace.only?.method) {
              remarks.add('Requests other than GET, which "only: {method: GET}" would leave out', line);
            }
            return [cells];
          }
          return [];
        });
        if (foreignLines > Math.max(1, lines / 4)) {
          const cause = `is not a line of ${title}, and nor are ${foreignLines - 1} more of the ${lines}`;
          throw new InputError({ file: trace.file, line: firstForeign }, cause);
        }
      },
    }),
  };
}
