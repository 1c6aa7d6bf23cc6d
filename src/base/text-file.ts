import { isUtf8 } from "node:buffer";
import { closeSync, openSync, readSync } from "node:fs";

import { InputError, systemMessageOf } from "./errors.js";

export const MAX_FILE_BYTES = 64 * 2 ** 20;

/** The encoding that the first bytes of a file show: by byte-order mark, or by the zeros of ASCII in UTF-16. */
export function detectEncoding(head: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if ((head[0] === 0xff && head[1] === 0xfe) || (head[0] !== 0 && head[1] === 0)) return "utf-16le";
  if ((head[0] === 0xfe && head[1] === 0xff) || (head[0] === 0 && head[1] > 0)) return "utf-16be";
  return "utf-8";
}

/** An error from the file system, as bad input. */
export function unreadable(file: string, error: unknown): InputError {
  return new InputError({ file }, `cannot be read: ${systemMessageOf(error)}`);
}

/** Reads a user's file as text with "\n" line ends and no byte-order mark. */
export function readText(file: string): string {
  const bytes = readBounded(file);
  const encoding = declaredEncoding(bytes, file) ?? detectEncoding(bytes);
  const decode = (fatal: boolean): string => {
    // As a stream, because Node's short cut for windows-1252 takes it for ISO 8859-1.
    const decoder = new TextDecoder(encoding, { fatal });
    const text =
      encoding === "utf-8" ? decoder.decode(bytes) : decoder.decode(bytes, { stream: true }) + decoder.decode();
    return text.replace(/\r\n?/g, "\n");
  };
  try {
    return decode(true);
  } catch {
    const line = decode(false).split("\ufffd", 1)[0].split("\n").length;
    throw new InputError({ file, line }, `is not valid ${encoding.toUpperCase()}; save the file as UTF-8`);
  }
}

/** What an XML file says of itself. An editor that saves it again as UTF-8 leaves that as it was, so UTF-8 comes first. */
function declaredEncoding(bytes: Buffer, file: string): string | undefined {
  const declared = /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)/.exec(bytes.toString("latin1", 0, 200))?.[1];
  if (declared === undefined || isUtf8(bytes)) return undefined;
  try {
    return new TextDecoder(declared).encoding;
  } catch {
    throw new InputError({ file, line: 1 }, `declares the unknown encoding ${declared}; save the file as UTF-8`);
  }
}

// Reads in pieces because a pipe does not tell its size.
function readBounded(file: string): Buffer {
  const pieces: Buffer[] = [];
  let total = 0;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, "r");
    for (let size = 1; size > 0 && total <= MAX_FILE_BYTES; total += size) {
      const piece = Buffer.allocUnsafe(2 ** 16);
      size = readSync(descriptor, piece);
      pieces.push(piece.subarray(0, size));
    }
  } catch (error) {
    throw unreadable(file, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  if (total > MAX_FILE_BYTES) throw new InputError({ file }, `is larger than ${MAX_FILE_BYTES / 2 ** 20} MiB`);
  return Buffer.concat(pieces);
}
