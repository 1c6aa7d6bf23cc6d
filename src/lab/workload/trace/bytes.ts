import { createReadStream } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";

import { Decompress } from "fzstd";

import { InputError, messageOf } from "../../../base/errors.js";
import { unreadable } from "../../../base/text-file.js";

/** zstd can make 32 MiB of this many bytes, and hands over all of it at once. */
const ZSTD_STEP = 1024;

/** By the first bytes of a file, in hexadecimal. */
const COMPRESSIONS = [
  { name: "gzip", magic: /^1f8b08/, unpack: gunzip },
  { name: "zstd", magic: /^(28b52ffd|5.2a4d18)/, unpack: unzstd },
];

/** A file's bytes in pieces, unpacked if it is gzip or zstd. */
export async function* streamBytes(file: string): AsyncGenerator<Buffer> {
  const stream = createReadStream(file);
  const pieces = stream[Symbol.asyncIterator]() as AsyncIterableIterator<Buffer>;
  let compression: (typeof COMPRESSIONS)[number] | undefined;
  try {
    const first = await pieces.next();
    if (first.done) return;
    compression = COMPRESSIONS.find(({ magic }) => magic.test(first.value.toString("hex", 0, 4)));
    const whole = rejoin(first.value, pieces);
    yield* compression ? compression.unpack(whole) : whole;
  } catch (error) {
    if (!compression || (error as NodeJS.ErrnoException).syscall) throw unreadable(file, error);
    throw new InputError({ file }, `the ${compression.name} data is damaged: ${messageOf(error)}`);
  } finally {
    stream.destroy();
  }
}

async function* rejoin(first: Buffer, rest: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  yield first;
  yield* rest;
}

function gunzip(pieces: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  // A failure anywhere in the pipeline also ends the iteration over its last stream.
  return pipeline(Readable.from(pieces), createGunzip({ chunkSize: 2 ** 16 }), () => undefined);
}

async function* unzstd(pieces: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const blocks: Buffer[] = [];
  const decoder = new Decompress((block) => blocks.push(Buffer.from(block)));
  for await (const piece of pieces) {
    for (let at = 0; at < piece.length; at += ZSTD_STEP) {
      decoder.push(piece.subarray(at, at + ZSTD_STEP));
      yield* blocks.splice(0);
    }
  }
  decoder.push(new Uint8Array(), true);
  yield* blocks;
}
