import { createHash } from "node:crypto";
import { appendFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { Segment } from "@ndn/naming-convention2";
import { Data, Name } from "@ndn/packet";
import { expect, test } from "vitest";

import { attachApplication } from "../../src/node/scheme-host.js";
import { RequestLevel } from "../../src/wire/fields.js";
import { LinkHeaders } from "../../src/wire/lp.js";
import { keyOf, nameOf } from "../../src/wire/name.js";
import { signData } from "../../src/wire/signing.js";
import { connectedDaemon } from "../management/daemon.js";
import { CAIRN, cairn, Child, eventually, freePort, RunningDaemon, scratch } from "../support/processes.js";

const bytesOf = (size: number) => createHash("shake128", { outputLength: size }).digest();

async function put(args: string[], env: object, input?: Buffer) {
  const child = new Child([CAIRN, "put", ...args], env);
  child.process.stdin!.end(input);
  await eventually(() => expect(child.stdout, child.stderr).toMatch(/\n$/));
  return child;
}

/** A producer of /p/seg=N, with no version and no metadata, which tells of the end only in its last segment. */
async function withProducer(segments: number, meddle: (number: number, data: any) => any = (_, data) => data) {
  const { daemon, uri } = await connectedDaemon();
  const levels = new Set();
  const receive = (face, { key }, { fields }) => {
    levels.add(fields?.get(RequestLevel));
    const last = nameOf(key).at(-1);
    const number = last.is(Segment) ? last.as(Segment) : key === keyOf("/p") ? 0 : Infinity;
    if (number >= segments) return;
    const data = new Data(new Name("/p").append(Segment, number), Buffer.from(`${number},`));
    data.isFinalBlock = number === segments - 1;
    const answer = meddle(number, signData(data));
    if (answer) face.send(answer, new LinkHeaders());
  };
  attachApplication(daemon.router.env, daemon.router.pipelines, { receive }, [keyOf("/p")]);
  return {
    env: { NDN_CLIENT_TRANSPORT: uri },
    levels,
    content: Array.from({ length: segments }, (_, number) => `${number},`).join(""),
  };
}

test("a file arrives intact, and by its version even after its producer has gone", async () => {
  const { env, http } = await RunningDaemon.start({ name: "r1" });
  const [source, copy] = [join(scratch(), "source"), join(scratch(), "copy")];
  writeFileSync(source, bytesOf(1_000_001));
  const producer = await put(["/files/a", source], env);
  expect(producer.stdout).toMatch(/^\/files\/a\/v=\d+\n$/);
  expect((await cairn(["get", "/files/a", "-o", copy], env)).stderr).toMatch(/1000001 bytes in/);
  expect(readFileSync(copy).equals(readFileSync(source))).toBe(true);

  expect(await producer.stop()).toBe(0);
  writeFileSync(copy, "older");
  expect(await cairn(["get", producer.stdout.trim(), "-q", "-o", copy], env)).toEqual({
    status: 0,
    stdout: "",
    stderr: "",
  });
  expect(readFileSync(copy).equals(readFileSync(source))).toBe(true);

  expect((await cairn(["status"], env)).stdout).toMatch(/router +r1, Cairn[^]*scheme +lce \+ lru[^]*lookups +hits \d+/);
  expect(JSON.parse((await cairn(["status", http, "--json"])).stdout).cache.hits).toBeGreaterThanOrEqual(126);
});

test.each([0, 10, 25])("%i bytes from standard input, in segments of 10", async (size) => {
  const env = { NDN_CLIENT_TRANSPORT: (await connectedDaemon()).uri };
  await put(["/p/v=3", "--size", "10"], env, Buffer.alloc(size, "abc"));
  expect(await cairn(["get", "/p"], env)).toMatchObject({ status: 0, stdout: Buffer.alloc(size, "abc").toString() });
});

test("get recovers from losses, needs no metadata, and sets the level on every Interest", async () => {
  const lost = new Set([0, 3, 4, 50, 199]);
  const { env, levels, content } = await withProducer(200, (number, data) => !lost.delete(number) && data);
  expect(await cairn(["get", "/p", "--level", "3", "--timeout", "60"], env)).toMatchObject({
    status: 0,
    stdout: content,
  });
  expect([...levels]).toEqual([3]);
});

test.each([
  ["never comes", () => undefined, /\/p\/seg=5: no answer for 4 s/],
  [
    "is damaged",
    (data) => (data.wire[data.wire.indexOf("5,")]++, data),
    /seg=5: the content does not match its digest/,
  ],
])("if a segment %s, get fails and the old file stays", async (_, spoil, message) => {
  const { env } = await withProducer(9, (number, data) => (number === 5 ? spoil(data) : data));
  const folder = scratch();
  writeFileSync(join(folder, "copy"), "older");
  const { status, stderr } = await cairn(["get", "/p/", "--timeout", "4", "-o", join(folder, "copy")], env);
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect([readdirSync(folder), readFileSync(join(folder, "copy"), "utf8")]).toEqual([["copy"], "older"]);
});

test("put ends when its file changes, rather than serve a mixture", async () => {
  const env = { NDN_CLIENT_TRANSPORT: (await connectedDaemon()).uri };
  const source = join(scratch(), "source");
  writeFileSync(source, "first");
  const producer = await put(["/p", source], env);
  appendFileSync(source, " and more");
  new Child([CAIRN, "get", "/p"], env);
  expect(await producer.exited).toBe(1);
  expect(producer.stderr).toMatch(/has changed since it was published/);
});

test("put registers again when its router has restarted", async () => {
  const first = await connectedDaemon();
  const env = { NDN_CLIENT_TRANSPORT: first.uri };
  await put(["/p"], env, Buffer.from("still here"));
  await first.daemon.close();
  const { daemon } = await connectedDaemon({ listen: [first.uri] });
  await eventually(() => expect(daemon.router.rib.size).toBe(1));
  expect((await cairn(["get", "/p"], env)).stdout).toBe("still here");
});

test("each mistake is one clear line", async () => {
  const env = { NDN_CLIENT_TRANSPORT: (await connectedDaemon()).uri };
  const missing = join(scratch(), "missing");
  const cases: Array<[number, RegExp, string[]]> = [
    [1, /\/none: no route/, ["get", "/none"]],
    [2, /a name begins with \//, ["get", "video"]],
    [2, /from 1 to 4/, ["get", "/p", "--level", "5"]],
    [1, /cannot write .*no such file/, ["get", "/p", "-o", join(missing, "copy")]],
    [1, /no forwarder at unix:/, ["get", "/p", "--router", `unix://${missing}`]],
    [2, /missing: cannot be read/, ["put", "/p", missing]],
    [2, /--size: with this name/, ["put", "/p", "--size", "8800"]],
    [1, /cannot register .*414/, ["put", "/a".repeat(33), CAIRN]],
    [1, /cannot read http:.*ECONNREFUSED/, ["status", `127.0.0.1:${await freePort()}`]],
  ];
  for (const [code, message, args] of cases) {
    const { status, stderr } = await cairn(args, env);
    expect([status, stderr.trimEnd().split("\n")]).toEqual([code, [expect.stringMatching(message)]]);
  }
});
