import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { expect, test } from "vitest";

import { cairn, eventually, scratch } from "../../support/processes.js";
import { ask, committed, fill, inState, range, serve, startOn, statusOf, storageEndOf } from "./rig.js";

const onLinux = test.runIf(existsSync("/proc/self/task"));

test("packets outlive a kill and a stop, a second router is refused, and the commands show both tiers", async () => {
  const folder = join(scratch(), "made", "here");
  const first = await startOn(folder);
  await fill(first, range(0, 300));
  await expect(startOn(folder)).rejects.toThrow(/is in use by another router/);
  await committed(first);
  await first.stop("SIGKILL");

  const second = await startOn(folder);
  expect((await ask(second, range(0, 300))).right).toHaveLength(300);
  await fill(second, range(300, 900));
  expect(await second.stop()).toBe(0);

  const third = await startOn(folder);
  expect((await ask(third, range(0, 900))).right).toHaveLength(900);
  const [status, json, table] = await Promise.all(
    [["status"], ["cs", "--json"], ["cs", "/item/7"]].map((args) => cairn(args, third.env)),
  );
  expect(status.stdout).toMatch(/disk +900 packets, \d\.\d MB of 67.1 MB\n.*hits 900 \(900 from the disk\)/);
  const listed = JSON.parse(json.stdout);
  expect(listed.map(({ name }) => name).sort()).toEqual(
    range(0, 900)
      .map((n) => `/item/${n}`)
      .sort(),
  );
  expect(listed.filter(({ tier }) => tier === "memory")).toHaveLength(10);
  expect(table.stdout).toMatch(
    /^ +bytes +age +fresh for +hits +tier +name\n +\d+ +[\d.]+ s +\d+ min +1 +disk +\/item\/7\n$/,
  );
});

test("a folder from a later version is refused untouched", async () => {
  const folder = scratch();
  const files = { "blocks.mdb": "later blocks", "cairn-disk.json": '{"format": 2}' };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  await expect(startOn(folder)).rejects.toThrow(/has format 2, from a later Cairn/);
  const found = readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]);
  expect(Object.fromEntries(found)).toEqual(files);
});

test("without its folder a router forwards from memory, and takes the folder up when it can", async () => {
  const parent = join(scratch(), "mount");
  writeFileSync(parent, "a file is in the way");
  const daemon = await startOn(join(parent, "disk"));
  await fill(daemon, range(0, 5));
  expect((await ask(daemon, range(0, 5))).right).toHaveLength(5);
  expect(daemon.logs("the disk has failed; forwarding goes on from memory")).toMatchObject([{ cause: /ENOTDIR/ }]);
  await inState(daemon, "failed");

  rmSync(parent);
  mkdirSync(parent, { recursive: true });
  await inState(daemon, "up");
  await fill(daemon, range(5, 100));
  expect((await ask(daemon, range(5, 100))).right).toHaveLength(95);
});

onLinux("a storage end that hangs delays only disk hits, and one that dies loses nothing", async () => {
  const daemon = await startOn(scratch());
  await fill(daemon, range(0, 500));
  await committed(daemon);
  const storageEnd = storageEndOf(daemon);
  process.kill(storageEnd, "SIGSTOP");
  try {
    await fill(daemon, range(500, 1000));
    expect(await daemon.metric("cairn_limit_hits_total", { limit: "diskWait" })).toBe(0);
    await fill(daemon, [0]);
    expect(await daemon.metric("cairn_limit_hits_total", { limit: "diskWait" })).toBe(1);
  } finally {
    process.kill(storageEnd, "SIGKILL");
  }
  await eventually(() => expect(daemon.logs("the disk works again")).toHaveLength(1));
  await committed(daemon);
  await serve(daemon);
  expect((await ask(daemon, range(0, 1000))).right).toHaveLength(1000);
  expect(await statusOf(daemon)).toMatchObject({ disk: { entries: 1000, damaged: 0, skipped: 0 } });
});

test("a damaged record is dropped and counted, and a ruined file is begun again", async () => {
  const folder = scratch();
  const file = join(folder, "blocks.mdb");
  const first = await startOn(folder);
  await fill(first, range(0, 300));
  await first.stop();
  writeFileSync(file, readFileSync(file, "latin1").replaceAll("item 17;", "item 71;"), "latin1");

  const second = await startOn(folder);
  const { right, wrong } = await ask(second, range(0, 300));
  expect([right.length, wrong, await second.metric("cairn_disk_damaged_total")]).toEqual([299, [], 1]);
  await second.stop();
  writeFileSync(file, Buffer.alloc(statSync(file).size, "nonsense"));

  const third = await startOn(folder);
  await inState(third, "up");
  expect(third.logs("the disk's file is damaged; it starts again empty")).toHaveLength(1);
  await fill(third, range(0, 300));
  expect(await statusOf(third)).toMatchObject({ disk: { entries: 300, damaged: 1 } });
});
