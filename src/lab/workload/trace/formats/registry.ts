import { InputError } from "../../../../base/errors.js";
import type { Trace } from "../../model.js";
import { type Head, readHead } from "../text.js";
import { oracleGeneral, rawIds } from "./binary.js";
import { delimited, idList } from "./delimited.js";
import type { Table, TraceFormat } from "./format.js";
import { jsonLines } from "./json-lines.js";
import { twitter, webcachesim } from "./layouts.js";
import { accessLog, squid } from "./logs.js";

/** In each list, the first that recognises a file reads it. */
const TEXT = [jsonLines, accessLog, squid, twitter, webcachesim, delimited, idList];
const BINARY = [oracleGeneral, ...rawIds];

export const FORMAT_NAMES = [...TEXT, ...BINARY].map(({ name }) => name);

/** What users may take for a trace, by a pattern for its first bytes. */
const FOREIGN: Array<[RegExp, string]> = [
  [/^PK[^]{2}[^]{26}/, "a zip archive or a spreadsheet; unpack it, or save it as CSV"],
  // eslint-disable-next-line no-control-regex -- LZ4's magic number
  [/^(\xfd7zXZ|BZh\d1AY|7z\xbc\xaf|.\x22M\x18)/, "packed in a way that Cairn does not read; use gzip or zstd"],
  [/^[^]{257}ustar/, "a tar archive; unpack it"],
  [
    /^(PAR1|ARROW1|SQLite format|\x93NUMPY|\xd0\xcf|\xd4\xc3\xb2\xa1)/,
    "in a format that Cairn does not read; save it as CSV",
  ],
];

export async function openTrace(trace: Trace): Promise<Table> {
  const head = await readHead(trace.file);
  const stated = [...TEXT, ...BINARY].find(({ name }) => name === trace.format);
  const isEmpty = stated && BINARY.includes(stated) ? head.bytes.length === 0 : head.lines.length === 0;
  if (isEmpty) throw new InputError({ file: trace.file, line: 1 }, "is empty");
  const start = head.bytes.toString("latin1", 0, 512);
  const foreign = head.isText ? undefined : FOREIGN.find(([pattern]) => pattern.test(start));
  if (foreign) throw new InputError({ file: trace.file }, `is ${foreign[1]}`);
  return (stated ?? recognise(head, trace)).open(head, trace);
}

function recognise(head: Head, trace: Trace): TraceFormat {
  // Whoever counts columns, or names a delimiter, sees the file as plain delimited text.
  if (head.isText && (typeof trace.id === "number" || trace.delimiter)) return delimited;
  const formats = head.isText ? TEXT.filter((one) => !trace.header || one !== webcachesim) : BINARY;
  const format = formats.find((one) => one.recognises(head, trace));
  if (format) return format;
  const names = BINARY.map(({ name }) => name).join(", ");
  throw new InputError({ file: trace.file }, `is not text, and its layout is unclear; set "format" to one of ${names}`);
}
