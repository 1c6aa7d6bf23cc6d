import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { expect, onTestFinished, test } from "vitest";

import { CAIRN, Child, eventually, scratch } from "../../support/processes.js";
import { chainOf, fileOf, isRunning, testbedUser } from "./support.js";

/** From a to c, the way by b is the cheaper. */
const RING = {
  routers: ["a", "b", "c", "Far Side"],
  links: [
    { a: "a", b: "b" },
    { a: "b", b: "c" },
    { a: "c", b: "Far Side", cost: 2 },
    { a: "Far Side", b: "a", cost: 2 },
  ],
  consumers: ["a"],
  producers: ["c"],
};

test("a ring is looked into and operated, with every command", async () => {
  const { env, testbed, testbeds } = testbedUser();
  const ok = async (...args: string[]) => {
    const { status, stdout, stderr } = await testbed(...args);
    expect(status, `${args.join(" ")}: ${stderr}`).toBe(0);
    expect(stderr).not.toContain("not come to rest");
    return stdout;
  };
  const at = (router: string, ...args: string[]) => ["exec", router, "--", "cairn", ...args];
  const inBackground = (args: string[]) => {
    const child = new Child([CAIRN, "testbed", ...args], env);
    // A SIGKILL would not reach the command that it runs.
    onTestFinished(async () => void (await child.stop()));
    return child;
  };
  const { page } = JSON.parse(await ok("up", fileOf(RING), "--set", "node.neighborProtocol.helloMs=500", "--json"));
  const get = async (path: string) => (await fetch(page + path)).json();
  const statuses = async () => (await get("status")).routers.map(({ status }) => status);
  const way = async () => JSON.parse(await ok(...at("a", "trace", "/file", "--json"))).map(({ router }) => router);

  const [sent, got, out] = [join(scratch(), "sent"), join(scratch(), "got"), scratch()];
  writeFileSync(sent, "through the ring");
  const [put, dump] = [inBackground(at("c", "put", "/file", sent)), inBackground(at("far-side", "dump", "/file"))];
  await eventually(async () => expect((await statuses())[0].routing.prefixes).toBe(1));
  expect(await way()).toEqual(["a", "b", "c"]);

  await ok("link", "b", "a", "down");
  expect(await way()).toEqual(["a", "Far Side", "c"]);
  await ok(...at("a", "get", "/file", "--output", got));
  expect(readFileSync(got, "utf8")).toBe("through the ring");
  await eventually(() => expect(dump.stdout).toMatch(/\/file\/v=\d+\/seg=0/));
  const { name } = JSON.parse(await ok(...at("a", "cs", "/file", "--json"))).find(({ name }) => name.endsWith("seg=0"));
  const trace = async () => JSON.parse(await ok(...at("a", "trace", name, "--json"))).map(({ router }) => router);
  expect(await trace()).toEqual(["a"]);
  const holders = (await get(`stores?prefix=${name}`)).filter(({ packets }) => packets.length > 0);
  expect(holders.map(({ router }) => router)).toEqual(["a", "c", "far-side"]);

  // A restart empties the store, and the link stays down through it.
  await ok("restart", "a");
  expect(await trace()).toEqual(["a", "Far Side"]);
  await ok("link", "a", "b", "up", "delayMs=40");
  await eventually(async () => expect((await statuses())[0].neighbors[0].delayMs).toBeGreaterThan(20));

  await ok("stop", "Far Side", "--no-wait");
  expect(await testbed("status")).toMatchObject({ status: 1, stdout: expect.stringMatching(/^far-side .* stopped$/m) });
  await ok("set", "cache.placement=nec", "--no-wait");
  await ok("set", "cache.capacity=7", "--router", "b", "--no-wait");
  await ok("start", "far-side");
  const caches = JSON.parse(await ok("status", "--json")).routers.map(({ status }) => status.cache);
  expect(caches.map(({ placement, capacity }) => `${placement} ${capacity}`)).toEqual([
    "nec 100",
    "nec 7",
    "nec 100",
    "nec 100",
  ]);

  expect((await ok("logs", "a")).match(/"msg":"forwarding"/g)).toHaveLength(2);
  expect(await ok("logs")).toMatch(/^far-side \| .*"stopping"/m);
  expect((await get("history")).events.map(({ text }) => text)).toEqual([
    ...["link a – b down", "restart a", "link a – b up delayMs=40", "stop far-side"],
    ...["set cache.placement=nec at 4 routers", "set cache.capacity=7 at b", "start far-side"],
  ]);

  // What routers counted before they were stopped is kept.
  const [result] = JSON.parse(await ok("report", "--out", out, "--json"));
  expect(result.routers.map(({ inserts }) => inserts > 0)).toEqual([true, false, true, true]);
  expect([result.requests > 0, result.meanHops, existsSync(join(out, "report.html"))]).toEqual([true, 4, true]);

  await Promise.all([put.stop(), dump.stop()]);
  await ok("down", "--keep-logs", join(out, "logs"));
  expect(readFileSync(join(out, "logs/b.log"), "utf8")).toContain("configuration reloaded");
  expect(readdirSync(testbeds)).toEqual([]);
}, 240_000);

test("a change that is wrong, or that one router refuses, changes nothing", async () => {
  const { testbed } = testbedUser();
  const up = await testbed("up", fileOf(chainOf(["a", "b"])), "--traffic", "--json");
  const { page, routers } = JSON.parse(up.stdout);
  const hook = join(scratch(), "picky.mjs");
  writeFileSync(
    hook,
    `export default { name: "picky", create({ router }) {
       if (router.name === "b") throw new Error("not at b");
       return { onData() {} };
     } };`,
  );
  for (const [args, status, message] of [
    [["link", "a", "a", "down"], 2, "there is none between a and a; a is linked to b"],
    [["link", "a", "b", "down", "loss=2"], 2, "loss: "],
    [["stop", "bb"], 2, 'unknown router "bb"; did you mean "b"?'],
    [["set", "cache.placement=necc"], 2, 'did you mean "nec"?'],
    [["set", `cache.placement=${hook}`], 1, "not at b"],
    [["exec", "a", "--", "sh", "-c", "echo $NDN_CLIENT_TRANSPORT >&2; exit 7"], 7, routers[0].transport],
    [["exec", "a", "--", "no-such-program"], 127, "cannot run"],
    [["down", "--keep-logs", hook], 2, "The testbed is still up."],
  ] as const) {
    expect(await testbed(...args)).toMatchObject({ status, stderr: expect.stringContaining(message) });
  }
  const after = JSON.parse((await testbed("status", "--json")).stdout);
  expect([after.routers.map(({ status }) => status.cache.placement), after.links[0].isCut]).toEqual([
    ["lce", "lce"],
    false,
  ]);

  // The workload goes on, and is measured; and a router that has died can be started.
  const [result] = JSON.parse((await testbed("report", "--out", scratch(), "--json")).stdout);
  expect([result.hitRatio > 0, result.hitRatio < 1, result.p50LatencyMs > 0]).toEqual([true, true, true]);
  process.kill(routers[1].pid, "SIGKILL");
  await eventually(async () => expect(await (await fetch(`${page}history`)).text()).toContain("b does not answer"));
  expect([isRunning(routers[1].pid), (await testbed("start", "b")).status]).toEqual([false, 0]);
  expect((await testbed("status")).status).toBe(0);
}, 240_000);
