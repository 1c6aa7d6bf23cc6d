// The process that touches the disk: `node storage-end.js BLOCKS_FILE FORMAT_FILE MAX_BYTES [--empty]`. The name is the NEC paper's.
// It is apart from the router because LMDB maps its file, so that a slow disk stops whoever reads it and a damaged file
// can crash them. One thread writes and one reads. Both simply block, and end when the router's sockets close.
import { openSync, readSync, renameSync, rmSync, statSync, writeSync } from "node:fs";
import { createRequire } from "node:module";
import { constants } from "node:os";
import { isMainThread, Worker, workerData } from "node:worker_threads";

import type { RootDatabase } from "lmdb";

import { messageOf } from "../../base/errors.js";
import { blockOf, checkedHead, checkedPacket, seal } from "./block.js";
import {
  decodeRequest,
  Kind,
  LENGTH_BYTES,
  READS_FD,
  type Report,
  REQUEST_BYTES,
  type Trouble,
  WRITES_FD,
} from "./messages.js";
import { layoutOf, MAX_BLOCK_BYTES } from "./layout.js";

// Its CommonJS build is one file, and loads sooner.
const { open } = createRequire(import.meta.url)("lmdb") as typeof import("lmdb");

type Blocks = RootDatabase<Buffer, number>;

const [file, formatFile, maxBytes, flag] = process.argv.slice(2);

/** Shared by the two threads. It rises when a batch of reads begins and when it ends, so it is odd during one. */
const readTurn = new Int32Array(isMainThread ? new SharedArrayBuffer(4) : (workerData as SharedArrayBuffer));

function openBlocks(path = file): Blocks {
  return open<Buffer, number>({
    path,
    noSubdir: true,
    encoding: "binary",
    // Address space only. With room to spare, the map never moves under the reading thread.
    mapSize: 2 * Number(maxBytes) + 2 ** 30,
    // A commit is on the disk when it returns.
    overlappingSync: false,
  });
}

const numbersIn = (blocks: Blocks): number[] =>
  [...blocks.getKeys()].filter((key) => Number.isSafeInteger(key) && key >= 0).sort((a, b) => a - b);

/** An LMDB file never shrinks. So after `maxBytes` has been lowered, the newest blocks move to a new one. */
async function shrink(): Promise<void> {
  const copy = `${file}.new`;
  const clear = (): void => [copy, `${copy}-lock`].forEach((path) => rmSync(path, { force: true }));
  clear();
  if ((statSync(file, { throwIfNoEntry: false })?.size ?? 0) <= 1.25 * Number(maxBytes) + 2 ** 18) return;
  const layout = layoutOf(Number(maxBytes));
  const [from, to] = [openBlocks(), openBlocks(copy)];
  let room = layout.logBytes;
  const left = numbersIn(from);
  try {
    while (left.length > 0 && room > 0) {
      to.transactionSync(() => {
        for (const number of left.splice(-layout.blocksPerCommit).reverse()) {
          const block = from.getBinary(number);
          if (block && (room -= block.length) >= 0) to.putSync(number, block);
        }
      });
    }
  } catch (error) {
    // With no room for a copy, the newest that fitted will do.
    if (troubleOf(error) !== "full") throw error;
  }
  await Promise.all([from.close(), to.close()]);
  renameSync(copy, file);
  clear();
}

async function write(): Promise<void> {
  // A signal to the whole group is for the router, which has its last blocks to hand over.
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGXFSZ"]) process.on(signal, () => undefined);
  // The storage end of a router that was killed may still be finishing a commit.
  (await import("./folder.js")).lock(openSync(formatFile, "r"), { wait: true });
  rmSync(`${file}-lock`, { force: true });
  if (flag === "--empty") rmSync(file, { force: true });
  await shrink();
  rmSync(`${file}-lock`, { force: true });

  const blocks = openBlocks();
  const { ino } = statSync(file);
  const numbers = numbersIn(blocks);
  blocks.resetReadTxn();
  new Worker(new URL(import.meta.url), { argv: process.argv.slice(2), workerData: readTurn.buffer }).unref();
  report({ blocks: numbers });

  const request = Buffer.alloc(REQUEST_BYTES);
  const block = Buffer.alloc(MAX_BLOCK_BYTES);
  const next = (): ReturnType<typeof decodeRequest> => {
    const decoded = decodeRequest(receive(request));
    receive(block.subarray(0, decoded.length));
    return decoded;
  };
  for (;;) {
    let { kind, subject, length } = next();
    try {
      blocks.transactionSync(() => {
        for (; kind !== Kind.Commit; { kind, subject, length } = next()) {
          if (kind === Kind.Drop) blocks.removeSync(subject);
          else blocks.putSync(subject, seal(block.subarray(0, length)));
        }
      });
      if (statSync(file).ino !== ino) throw new Error(`${file} was replaced`);
      report({});
      // LMDB reuses no page that an unfinished read can see. Commits that ran ahead would grow the file past its limit.
      const turn = Atomics.load(readTurn, 0);
      if (turn & 1) Atomics.wait(readTurn, 0, turn);
    } catch (error) {
      if (troubleOf(error) !== "full") throw error;
      while (kind !== Kind.Commit) ({ kind } = next());
      report({ trouble: "full", cause: messageOf(error) });
    }
  }
}

function read(): void {
  const blocks = openBlocks();
  const requests = Buffer.alloc(256 * REQUEST_BYTES);
  const answers = Buffer.alloc(2 * MAX_BLOCK_BYTES);
  for (let held = 0, got; (got = readSync(READS_FD, requests, held, requests.length - held, null)) > 0;) {
    held += got;
    let at = 0;
    let filled = 0;
    Atomics.add(readTurn, 0, 1);
    for (; at + REQUEST_BYTES <= held; at += REQUEST_BYTES) {
      const { kind, subject } = decodeRequest(requests, at);
      // A view of the map: only the pages that are looked at come from the disk.
      const value = blocks.getBinaryFast(kind === Kind.Head ? subject : blockOf(subject));
      const block = value && Buffer.from(value.buffer, value.byteOffset, value.length);
      const answer = block && (kind === Kind.Head ? checkedHead(block, subject) : checkedPacket(block, subject));
      filled = answers.writeUInt32LE(answer?.copy(answers, filled + LENGTH_BYTES) ?? 0, filled);
      filled += answer?.length ?? 0;
      if (filled < MAX_BLOCK_BYTES / 2) continue;
      send(READS_FD, answers.subarray(0, filled));
      filled = 0;
    }
    // Lets the writer reuse pages, and shows its commits to the next read.
    blocks.resetReadTxn();
    Atomics.add(readTurn, 0, 1);
    Atomics.notify(readTurn, 0);
    send(READS_FD, answers.subarray(0, filled));
    held = requests.copy(requests, 0, at, held);
  }
}

function receive(into: Buffer): Buffer {
  for (let at = 0, got; at < into.length; at += got) {
    got = readSync(WRITES_FD, into, at, into.length - at, null);
    if (got === 0) end();
  }
  return into;
}

function send(fd: number, bytes: Buffer): void {
  for (let at = 0; at < bytes.length;) at += writeSync(fd, bytes, at);
}

function report(message: Report): void {
  send(WRITES_FD, Buffer.from(`${JSON.stringify(message)}\n`));
}

/** The only way out that does not wait for the other thread. LMDB needs no closing. */
function end(): void {
  process.kill(process.pid, "SIGKILL");
}

function troubleOf(error: unknown): Trouble {
  const { code } = error as { code?: unknown };
  const { ENOSPC, EDQUOT, EFBIG, EIO, EINVAL } = constants.errno;
  // LMDB gives EIO for a write that was cut short, as the first one to a full disk is.
  if (code === ENOSPC || code === EDQUOT || code === EFBIG || code === EIO) return "full";
  // LMDB's own codes are negative, and what JavaScript throws here comes of nonsense in the file.
  const isDamage = (typeof code === "number" && code < 0) || code === EINVAL || /MDB_/.test(messageOf(error));
  return isDamage || error instanceof RangeError || error instanceof TypeError ? "damaged" : "failed";
}

try {
  if (isMainThread) await write();
  else read();
} catch (error) {
  try {
    report({ trouble: troubleOf(error) === "damaged" ? "damaged" : "failed", cause: messageOf(error) });
  } finally {
    end();
  }
}
