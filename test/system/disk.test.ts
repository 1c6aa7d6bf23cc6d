// The disk tier under kills, a full disk and damage. The full disk needs root, to mount a small file system.
import { execFileSync } from "node:child_process";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { describe, expect, onTestFinished, test } from "vitest";

import { seededRandom } from "../../src/base/random.js";
import { ask, committed, fill, inState, range, serve, startOn, statusOf, storageEndOf } from "../store/disk/rig.js";
import { scratch } from "../support/processes.js";

const LONG = 1_200_000;
const random = seededRandom(1);

test("after each of 50 kills under load, no wrong byte is served", { timeout: LONG }, async () => {
  const folder = scratch();
  // Small enough that the log goes round.
  const disk = { maxBytes: 2 ** 22 };
  let [next, served] = [0, 0];
  function* newItems() {
    for (;;) yield next++;
  }
  for (let kills = 0; ; kills++) {
    const daemon = await startOn(folder, disk);
    await inState(daemon, "up");
    const { entries } = (await statusOf(daemon)).disk;
    const { right, wrong } = await ask(daemon, range(Math.max(0, next - 4000), next));
    expect([wrong, (await statusOf(daemon)).disk.damaged]).toEqual([[], 0]);
    expect(entries === 0 || right.length > 0).toBe(true);
    served += right.length;
    if (kills === 50) break;

    const producer = await serve(daemon);
    const load = ask(daemon, newItems());
    await sleep(800 * random());
    // Half the time the storage end dies with it, in the middle of whatever it does.
    if (kills % 2 === 1) process.kill(storageEndOf(daemon), "SIGKILL");
    await daemon.stop("SIGKILL");
    expect((await load).wrong).toEqual([]);
    producer.close();
  }
  expect(served).toBeGreaterThan(10_000);
  expect(statSync(join(folder, "blocks.mdb")).size).toBeLessThanOrEqual(disk.maxBytes);
});

test("after maxBytes is lowered, the file shrinks and the newest packets stay", async () => {
  const folder = scratch();
  const first = await startOn(folder);
  await fill(first, range(0, 5000));
  await first.stop();
  const second = await startOn(folder, { maxBytes: 2 ** 21 });
  expect((await ask(second, range(4500, 5000))).right).toHaveLength(500);
  expect(statSync(join(folder, "blocks.mdb")).size).toBeLessThanOrEqual(2 ** 21);
});

test("what was stored 2 s before a kill of both processes is served", async () => {
  const folder = scratch();
  const first = await startOn(folder);
  await fill(first, range(0, 5000));
  await sleep(2000);
  process.kill(storageEndOf(first), "SIGKILL");
  await first.stop("SIGKILL");
  expect((await ask(await startOn(folder), range(0, 5000))).right).toHaveLength(5000);
});

test("a full disk is logged, still serves, and is written again once it has room", { timeout: LONG }, async () => {
  const mount = scratch();
  execFileSync("mount", ["-t", "tmpfs", "-o", "size=2m", "tmpfs", mount]);
  onTestFinished(() => void execFileSync("umount", ["--lazy", mount]));
  const daemon = await startOn(mount);
  await fill(daemon, range(0, 300));
  await committed(daemon);
  await fill(daemon, range(300, 3000));
  await inState(daemon, "full");
  expect(daemon.logs("the disk is full or refuses writes; new Data is kept in memory only")).toHaveLength(1);
  await fill(daemon, range(3000, 3100));
  expect((await statusOf(daemon)).disk.skipped).toBeGreaterThanOrEqual(100);
  expect((await ask(daemon, range(3095, 3100))).right).toHaveLength(5);
  expect((await ask(daemon, range(0, 300))).right).toHaveLength(300);

  execFileSync("mount", ["-o", "remount,size=32m", mount]);
  await inState(daemon, "up");
  await fill(daemon, range(4000, 4300));
  await daemon.stop();
  const again = await startOn(mount);
  expect((await ask(again, [...range(0, 300), ...range(4000, 4300)])).right).toHaveLength(600);
});

const below = (bound: number) => Math.floor(random() * bound);
const noise = (bytes: number) => Buffer.from(Array.from({ length: bytes }, () => below(256)));
/** But for the first two, which say where LMDB's tree is. */
const inEachPage = (change: (page: Buffer) => void) => (file: Buffer) => {
  for (let at = 2 * 4096; at < file.length; at += 4096) change(file.subarray(at, at + 4096));
  return file;
};
const DAMAGES: Record<string, (file: Buffer) => Buffer> = {
  "a bit in each page's middle": inEachPage((page) => (page[1000 + below(2000)] ^= 4)),
  "each page's header": inEachPage((page) => noise(64).copy(page)),
  "each page's end": inEachPage((page) => noise(64).copy(page, 4096 - 64)),
  "the first two pages": (file) => (noise(8192).copy(file), file),
  "zeros in the middle": (file) => file.fill(0, file.length >> 2, file.length >> 1),
  "cut in half": (file) => file.subarray(0, file.length >> 1),
  "cut to a few bytes": (file) => file.subarray(0, 100),
};

describe.each(["before the start", "while running"])(
  "with damage %s, a router serves no wrong byte and stores again",
  (when) => {
    test.each(Object.keys(DAMAGES))("%s", async (what) => {
      const folder = scratch();
      const file = join(folder, "blocks.mdb");
      let daemon = await startOn(folder);
      await fill(daemon, range(0, 1000));
      await (when === "while running" ? committed(daemon) : daemon.stop());
      writeFileSync(file, DAMAGES[what](readFileSync(file)));
      if (when === "before the start") daemon = await startOn(folder);
      expect((await ask(daemon, range(0, 1000))).wrong).toEqual([]);

      // Some damage shows only at a write, and what is written then is lost with the file.
      let kept = 0;
      for (let from = 10_000; kept < 200 && from < 12_000; from += 200) {
        await inState(daemon, "up");
        await fill(daemon, range(from, from + 200));
        await committed(daemon);
        const { right, wrong } = await ask(daemon, range(from, from + 200));
        expect(wrong).toEqual([]);
        kept = right.length;
      }
      expect(kept, daemon.stderr).toBe(200);
      expect((await statusOf(daemon)).disk.damaged, daemon.stderr).toBeGreaterThan(0);
      expect(await daemon.stop()).toBe(0);
    });
  },
);
