import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { createServer } from "node:net";
import { join } from "node:path";

import { describe, expect, onTestFinished, test } from "vitest";

import { CAIRN, cairn, Child, eventually, scratch } from "../../support/processes.js";
import { chainOf, fileOf, isRunning, testbedUser } from "./support.js";

const PAIR = chainOf(["a", "b"]);

/** A scheme whose file notes each daemon that loads it, and then runs `code` there. */
function probe(code = "") {
  const folder = scratch();
  const [hook, pids] = [join(folder, "probe.mjs"), join(folder, "pids")];
  writeFileSync(pids, "");
  writeFileSync(
    hook,
    `import { appendFileSync } from "node:fs";
     if (process.argv[2] === "run") { appendFileSync(${JSON.stringify(pids)}, process.pid + " "); ${code} }
     export default { name: "probe", create: () => ({ onData() {} }) };`,
  );
  return {
    set: ["--set", `cache.placement=${hook}`],
    pids: () => readFileSync(pids, "utf8").split(" ").filter(Boolean).map(Number),
  };
}

test("up returns converged; put and get need no route; status shows a dead router; down leaves nothing", async () => {
  const { testbed, testbeds } = testbedUser();
  const up = await testbed("up", fileOf(chainOf(["Edge 1", "b", "c"], { delayMs: 25 })), "--json");
  expect(up).toMatchObject({ status: 0, stderr: expect.stringContaining('Router "Edge 1" is named edge-1.') });
  const { routers, links, page } = JSON.parse(up.stdout);
  expect(routers.map(({ status }) => status.edgeDegree)).toEqual([0, 1, 2]);
  expect(links.map(({ alive }) => alive)).toEqual([true, true]);
  expect(await testbed("up", fileOf(PAIR))).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("is up already"),
  });

  const [sent, got] = [join(scratch(), "sent"), join(scratch(), "got")];
  writeFileSync(sent, randomBytes(100_000));
  const at = (router: number) => ({ NDN_CLIENT_TRANSPORT: routers[router].transport });
  new Child([CAIRN, "put", "/file", sent], at(2));
  const statusOf = async (router: number) => (await (await fetch(`${page}status`)).json()).routers[router].status;
  await eventually(async () => expect((await statusOf(0)).routing.prefixes).toBe(1));
  expect(await cairn(["get", "/file", "--output", got], at(0))).toMatchObject({ status: 0 });
  expect(readFileSync(got).equals(readFileSync(sent))).toBe(true);
  await eventually(async () => expect((await statusOf(0)).neighbors[0].delayMs).toBeGreaterThan(23));

  const [foreign] = await once(get(`${page}status`, { headers: { host: "example.org" } }), "response");
  expect(foreign.resume().statusCode).toBe(403);
  expect(await testbed("status")).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(`NDN_CLIENT_TRANSPORT=${routers[0].transport}`),
  });
  process.kill(routers[1].pid, "SIGKILL");
  await eventually(async () => expect(await statusOf(1)).toBeUndefined());
  expect(await testbed("status")).toMatchObject({ status: 1, stdout: expect.stringMatching(/^b .* down$/m) });

  expect((await testbed("down")).status).toBe(0);
  expect([routers.filter(({ pid }) => isRunning(pid)), readdirSync(testbeds)]).toEqual([[], []]);
  expect([(await testbed("status")).status, (await testbed("down")).status]).toEqual([1, 0]);
}, 240_000);

describe("nothing is left behind", () => {
  test("by a router that does not start, which is named with its last words", async () => {
    const { testbed, testbeds } = testbedUser();
    const { set, pids } = probe(`if (process.argv[4].endsWith("b.json")) throw new Error("no luck today");`);
    const { status, stderr } = await testbed("up", fileOf(PAIR), ...set);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/router b exited with status 2.*\n.*no luck today/)]);
    expect([pids().filter(isRunning), readdirSync(testbeds)]).toEqual([[], []]);
  });

  test.each(["SIGINT", "SIGKILL"] as const)("by %s during the start", async (signal) => {
    const { env, testbeds } = testbedUser();
    const { set, pids } = probe(
      `await new Promise((wake) => process.on("SIGTERM", wake) && setTimeout(wake, 100_000));`,
    );
    const up = new Child([CAIRN, "testbed", "up", fileOf(PAIR), ...set], env);
    await eventually(() => expect(pids()).toHaveLength(2));
    expect(await up.stop(signal)).toBe(signal === "SIGINT" ? 130 : null);
    const check = () => expect([pids().filter(isRunning), readdirSync(testbeds)]).toEqual([[], []]);
    await (signal === "SIGINT" ? check() : eventually(check));
  });

  test("by a supervisor that is killed", async () => {
    const { env, testbed, testbeds } = testbedUser();
    const { set, pids } = probe(`appendFileSync(process.env.TMPDIR + "/parent", process.ppid + " ");`);
    expect((await testbed("up", fileOf(PAIR), ...set)).status).toBe(0);
    process.kill(parseInt(readFileSync(join(env.TMPDIR, "parent"), "utf8")), "SIGKILL");
    await eventually(() => expect(pids().filter(isRunning)).toEqual([]));
    expect([(await testbed("down")).status, readdirSync(testbeds)]).toEqual([0, []]);
  });

  test.each(["is there", "was killed"])(
    "by a router that loops, when its supervisor %s",
    async (fate) => {
      const { env, testbed, testbeds } = testbedUser();
      const { set, pids } = probe(`process.on("SIGUSR2", () => {
      appendFileSync(process.env.TMPDIR + "/parent", process.ppid + " ");
      for (;;) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    });`);
      expect((await testbed("up", fileOf(PAIR), ...set)).status).toBe(0);
      process.kill(pids()[0], "SIGUSR2");
      const supervisor = await eventually(() => parseInt(readFileSync(join(env.TMPDIR, "parent"), "utf8")));
      if (fate === "was killed") process.kill(supervisor, "SIGKILL");
      await eventually(() => expect(isRunning(supervisor)).toBe(fate === "is there"));
      expect([(await testbed("down")).status, pids().filter(isRunning), readdirSync(testbeds)]).toEqual([0, [], []]);
    },
    120_000,
  );

  test.each(["--port", "--base-port"])("by a %s that is in use", async (flag) => {
    const { testbed, testbeds } = testbedUser();
    const server = createServer().listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    const { port } = server.address() as any;
    const { status, stderr } = await testbed("up", fileOf(PAIR), flag, `${port}`);
    expect([status, stderr, readdirSync(testbeds)]).toEqual([1, expect.stringMatching(`port ${port}.* is in use`), []]);
  });

  test("by a missing Docker", async () => {
    const { env, testbeds } = testbedUser();
    const { status, stderr } = await cairn(["testbed", "up", fileOf(PAIR), "--on", "compose"], {
      ...env,
      PATH: scratch(),
    });
    expect([status, stderr, readdirSync(testbeds)]).toEqual([
      1,
      expect.stringContaining("Docker is not installed"),
      [],
    ]);
  });
});

test("in the foreground it carries traffic until Ctrl-C", async () => {
  const { env, testbeds } = testbedUser();
  const up = new Child([CAIRN, "testbed", "up", fileOf(PAIR), "--traffic", "--foreground", "--json"], env);
  const { page, routers } = await eventually(() => JSON.parse(up.stdout));
  expect(routers.map(({ status }) => status.routing.prefixes)).toEqual([1, 1]);
  await eventually(async () => {
    expect((await (await fetch(`${page}status`)).json()).routers[0].status.cache.hits).toBeGreaterThan(0);
  });
  expect([await up.stop("SIGINT"), existsSync(join(testbeds, "default"))]).toEqual([130, false]);
});
