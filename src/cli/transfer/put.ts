import { createReadStream, fstatSync, openSync, readSync } from "node:fs";
import type { Readable } from "node:stream";

import { produce } from "@ndn/endpoint";
import { Segment, Version } from "@ndn/naming-convention2";
import { Data, digestSigning, ImplicitDigest, type Interest, type Name } from "@ndn/packet";
import { Metadata, serveMetadata } from "@ndn/rdr";

import { InputError, messageOf, UserError } from "../../base/errors.js";
import { unreadable } from "../../base/text-file.js";
import { Application } from "../../node/application.js";
import { MAX_PACKET_SIZE } from "../../wire/tlv.js";
import { readName, showName } from "./names.js";

/** A segment's number, MetaInfo, signature and link headers. */
const OVERHEAD_BYTES = 128;
/** What does not come from a regular file is held in memory. */
const MAX_PIPED_BYTES = 2 ** 30;

export interface PutOptions {
  router?: string;
  size: number;
  freshness: number;
  quiet?: boolean;
}

interface Content {
  size: number;
  /** Throws UserError if these are no longer the bytes that were published. */
  read(start: number, end: number): Uint8Array;
}

/** Serves under ndnserve's names until a signal ends it. */
export async function put(
  uri: string,
  file: string | undefined,
  { router, size, freshness, quiet }: PutOptions,
): Promise<void> {
  const given = readName(uri);
  const name = given.at(-1).is(Version) ? given : given.append(Version, Date.now());
  const prefix = name.getPrefix(-1);
  if (prefix.length === 0)
    throw new InputError({ file: JSON.stringify(uri) }, "the name needs a component before its version");
  const room = MAX_PACKET_SIZE - OVERHEAD_BYTES - name.value.length;
  if (size > room)
    throw new InputError({ file: "--size" }, `with this name a segment holds ${Math.max(0, room)} bytes at most`);

  const content = file === undefined || file === "-" ? await gather(process.stdin, "standard input") : await open(file);
  const segments = Math.max(1, Math.ceil(content.size / size));
  const { promise: ended, resolve: stop, reject: fail } = Promise.withResolvers<unknown>();
  ended.catch(() => undefined); // it may fail before it is awaited

  const answer = async (interest: Interest): Promise<Data | undefined> => {
    const number = segmentAskedFor(name, interest);
    if (number === undefined || number >= segments) return undefined;
    const data = new Data(name.append(Segment, number), Data.FreshnessPeriod(freshness));
    data.finalBlockId = Segment.create(segments - 1);
    try {
      data.content = content.read(number * size, Math.min(content.size, (number + 1) * size));
    } catch (error) {
      return void fail(error);
    }
    await digestSigning.sign(data);
    return data;
  };

  const application = await Application.connect({ uri: router, onError: fail });
  try {
    const options = { fw: application.fw, routeCapture: false };
    produce(prefix, answer, { ...options, concurrency: 16 });
    serveMetadata(new Metadata(name), { signer: digestSigning, pOpts: { fw: application.fw } });
    await application.register(prefix);
    process.once("SIGINT", stop).once("SIGTERM", stop);
    console.log(showName(name));
    if (!quiet)
      console.error(`serving ${content.size} bytes in ${segments} segment${segments > 1 ? "s" : ""}; Ctrl-C stops`);
    // While the connection is being remade, nothing else may keep the process alive.
    const alive = setInterval(() => undefined, 2 ** 30);
    await ended.finally(() => clearInterval(alive));
  } finally {
    application.close();
  }
}

/** An Interest for a prefix of the name gets the first. */
function segmentAskedFor(name: Name, interest: Interest): number | undefined {
  const asked = interest.name.at(-1).is(ImplicitDigest) ? interest.name.getPrefix(-1) : interest.name;
  if (asked.at(-1).is(Segment) && asked.getPrefix(-1).equals(name)) return asked.at(-1).as(Segment);
  return interest.canBePrefix && asked.isPrefixOf(name) ? 0 : undefined;
}

/** A regular file is read as it is asked for, so it may be of any size. */
async function open(file: string): Promise<Content> {
  let fd: number;
  try {
    fd = openSync(file, "r");
  } catch (error) {
    throw unreadable(file, error);
  }
  const published = fstatSync(fd);
  // Files under /proc say that they are empty.
  if (!published.isFile() || published.size === 0) return gather(createReadStream(file, { fd }), file);
  return {
    size: published.size,
    read(start, end) {
      const bytes = Buffer.allocUnsafe(end - start);
      try {
        const count = readSync(fd, bytes, 0, bytes.length, start);
        const { size, mtimeMs } = fstatSync(fd);
        if (count < bytes.length || size !== published.size || mtimeMs !== published.mtimeMs) {
          throw new Error("has changed since it was published; put it again for a new version");
        }
      } catch (error) {
        throw new UserError(`${file}: ${messageOf(error)}`);
      }
      return bytes;
    },
  };
}

async function gather(stream: Readable, label: string): Promise<Content> {
  const pieces: Buffer[] = [];
  let size = 0;
  try {
    for await (const piece of stream as AsyncIterable<Buffer>) {
      if ((size += piece.length) > MAX_PIPED_BYTES) break;
      pieces.push(piece);
    }
  } catch (error) {
    throw unreadable(label, error);
  }
  if (size > MAX_PIPED_BYTES)
    throw new InputError({ file: label }, "is larger than 1 GiB; save it as a file, and put that");
  const bytes = Buffer.concat(pieces);
  return { size, read: (start, end) => bytes.subarray(start, end) };
}
