import { isUtf8 } from "node:buffer";

import { InputError } from "../../../base/errors.js";
import { detectEncoding } from "../../../base/text-file.js";
import { streamBytes } from "./bytes.js";
import type { Remarks } from "./remarks.js";

export const MAX_ROW_LENGTH = 2 ** 20;
const HEAD_BYTES = 2 ** 17;
const HEAD_LINES = 1000;

export interface Line {
  line: number;
  text: string;
}

/** The start of a trace, from which its format is found. */
export interface Head {
  bytes: Buffer;
  isText: boolean;
  /** Whole lines that are not blank. */
  lines: Line[];
}

export async function readHead(file: string): Promise<Head> {
  let bytes = Buffer.alloc(0);
  let isWhole = true;
  for await (const piece of streamBytes(file)) {
    bytes = Buffer.concat([bytes, piece]);
    const hasLines = bytes.indexOf("\n", HEAD_BYTES) >= 0 || bytes.indexOf("\r", HEAD_BYTES) >= 0;
    isWhole = !hasLines && bytes.length <= HEAD_BYTES + 2 * MAX_ROW_LENGTH;
    if (!isWhole) break;
  }
  const encoding = detectEncoding(bytes);
  const text = new TextDecoder(encoding).decode(bytes);
  // Text in a legacy code page is still text, and gets its own error. Any bytes at all can pass for UTF-16.
  const odd = text.slice(0, HEAD_BYTES).match(encoding === "utf-8" ? /[^\P{Cc}\s]/gu : /[^\P{Cc}\s]|\ufffd/gu) ?? [];
  const isText = odd.length <= Math.min(text.length, HEAD_BYTES) / 100;
  const rows = text.split(/\r\n?|\n/);
  if (!isWhole && rows.length > 1) rows.pop();
  const lines = rows.map((text, index) => ({ line: index + 1, text })).filter(({ text }) => text.trim() !== "");
  const long = isText ? lines.find(({ text }) => text.length > MAX_ROW_LENGTH) : undefined;
  if (long) throw tooLong(file, long.line);
  return { bytes, isText, lines: lines.slice(0, HEAD_LINES) };
}

/**
 * Every line of a file of any length, in batches. Real traces have URLs that are not UTF-8, and an id need only
 * equal itself, so such bytes are spelt out as `\xe9`.
 */
export async function* streamLines(file: string, remarks: Remarks): AsyncGenerator<Line[]> {
  let decoder: TextDecoder | undefined;
  let [line, rest] = [1, ""];
  const spell = (run: string): string => {
    const bytes = Buffer.from(run, "latin1");
    if (isUtf8(bytes)) return bytes.toString().replace("\ufeff", "");
    remarks.add("Places where the text is not UTF-8, and is taken byte for byte", line);
    return bytes.toString("hex").replace(/../g, "\\x$&");
  };
  const linesOf = (bytes?: Buffer): Line[] => {
    decoder ??= new TextDecoder(detectEncoding(bytes ?? Buffer.alloc(0)));
    const isWide = decoder.encoding !== "utf-8";
    const text = rest + (isWide ? decoder.decode(bytes, { stream: !!bytes }) : (bytes?.toString("latin1") ?? ""));
    // A piece may end between the two characters of "\r\n".
    const rows = text.split(bytes ? /\r\n|\r(?!$)|\n/ : /\r\n?|\n/);
    rest = bytes ? rows.pop()! : "";
    const lines = rows.map((row) => {
      if (row.length > MAX_ROW_LENGTH) throw tooLong(file, line);
      if (isWide && row.includes("\ufffd")) {
        throw new InputError({ file, line }, "is not valid UTF-16; save the file as UTF-8");
      }
      return { text: isWide ? row : row.replace(/[\x80-\xff]+/g, spell), line: line++ };
    });
    if (rest.length > MAX_ROW_LENGTH) throw tooLong(file, line);
    return lines;
  };
  for await (const bytes of streamBytes(file)) yield linesOf(bytes);
  yield linesOf();
}

function tooLong(file: string, line: number): InputError {
  return new InputError({ file, line }, `has a row of over ${MAX_ROW_LENGTH / 2 ** 20} MiB`);
}
