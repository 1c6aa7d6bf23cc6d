import { createReadStream } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";

import { InputError, messageOf } from "../../base/errors.js";
import { detectEncoding, unreadable } from "../../base/text-file.js";

/** As `readText`, but in pieces, for a file of any length, which may be gzipped. */
export async function* streamText(file: string): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let line = 1;
  let heldReturn = "";
  const decode = (bytes?: Buffer): string => {
    decoder ??= new TextDecoder(detectEncoding(bytes ?? Buffer.alloc(0)));
    const raw = heldReturn + decoder.decode(bytes, { stream: bytes !== undefined });
    // A piece may end between the two characters of "\r\n".
    heldReturn = bytes && raw.endsWith("\r") ? "\r" : "";
    const text = raw.slice(0, raw.length - heldReturn.length).replace(/\r\n?/g, "\n");
    const [valid] = text.split("\ufffd", 1);
    for (let at = valid.indexOf("\n"); at >= 0; at = valid.indexOf("\n", at + 1)) line++;
    if (valid.length === text.length) return text;
    throw new InputError({ file, line }, `is not valid ${decoder.encoding.toUpperCase()}; save the file as UTF-8`);
  };
  try {
    for await (const bytes of unzipped(file)) yield decode(bytes);
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (!(error as NodeJS.ErrnoException).code?.startsWith("Z_")) throw unreadable(file, error);
    throw new InputError({ file, line }, `the gzip data is damaged: ${messageOf(error)}`);
  }
  yield decode();
}

async function* unzipped(file: string): AsyncGenerator<Buffer> {
  const pieces = createReadStream(file)[Symbol.asyncIterator]() as AsyncIterableIterator<Buffer>;
  const first = await pieces.next();
  if (first.done) return;
  const whole = rejoin(first.value, pieces);
  const isGzip = first.value[0] === 0x1f && first.value[1] === 0x8b;
  // A failure anywhere in the pipeline also ends the iteration over its last stream.
  yield* isGzip ? (pipeline(Readable.from(whole), createGunzip(), () => undefined) as AsyncIterable<Buffer>) : whole;
}

/** Puts back what was taken from the start of a stream. */
export async function* rejoin<T>(head: T, rest: AsyncIterableIterator<T>): AsyncGenerator<T> {
  try {
    yield head;
    yield* rest;
  } finally {
    await rest.return?.();
  }
}
