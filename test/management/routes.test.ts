import { Segment, Version } from "@ndn/naming-convention2";
import { Data, digestSigning, Interest, Name, ValidityPeriod } from "@ndn/packet";
import { Encoder, NNI } from "@ndn/tlv";
import { describe, expect, test } from "vitest";

import { keyOf } from "../../src/wire/name.js";
import { interest } from "../support/packets.js";
import { commandName, managed, parametersOf } from "./managed.js";

const MAX = 2n ** 64n - 1n;
const DEEP = "/a".repeat(33);

const hops = ({ pipelines }, prefix) =>
  pipelines.fib.get(keyOf(prefix))?.nextHops.map(({ face, cost }) => [face.id, cost]) ?? [];
const hexOf = async (client, dataset) =>
  Buffer.concat((await client.segments(dataset)).map(({ content }) => content)).toString("hex");

describe("rib", () => {
  test("a registration fills in the defaults, and brings Interests until it is withdrawn", async () => {
    const { admin, client } = await managed();
    const route = { name: "/p", faceId: admin.id, origin: 0 };
    expect((await admin.command("rib/register", { name: "/p", faceId: 0 })).body).toEqual(
      parametersOf({ ...route, cost: 0, flags: 1 }),
    );
    const consumer = client();
    await consumer.ask(interest("/p/1"));
    expect(admin.app.interests).toHaveLength(1);
    expect((await admin.command("rib/unregister", { name: "/p" })).body).toEqual(parametersOf(route));
    await consumer.ask(interest("/p/2"));
    expect(consumer.app.nacks).toEqual([150]);
  });

  test("routes are inherited, captured, and kept apart by origin", async () => {
    const { router, admin, client } = await managed();
    const [p, q, r] = [client(), client(), client()];
    await p.command("rib/register", { name: "/n", cost: 5 });
    await p.command("rib/register", { name: "/n", cost: 2, origin: 255, flags: 0 });
    await r.command("rib/register", { name: "/n/a/b", cost: 1 });
    expect(hops(router, "/n")).toEqual([[p.id, 2]]);
    expect(hops(router, "/n/a/b")).toEqual([
      [r.id, 1],
      [p.id, 5],
    ]);
    await q.command("rib/register", { name: "/n/a", cost: 7, flags: 3 });
    expect(hops(router, "/n/a/b")).toEqual([
      [r.id, 1],
      [q.id, 7],
    ]);
    q.face.close();
    expect(hops(router, "/n/a/b")).toEqual([
      [r.id, 1],
      [p.id, 5],
    ]);
    const entries = await admin.routes();
    expect(entries.map(({ name, route }) => [keyOf(name), route.length])).toEqual([
      [keyOf("/n"), 2],
      [keyOf("/n/a/b"), 1],
    ]);
  });

  test("a route expires, also after longer than a timer can wait, unless it is renewed", async () => {
    const { router, admin, clock } = await managed();
    await admin.command("rib/register", { name: "/long", expirationPeriod: 2 ** 33 });
    await admin.command("rib/register", { name: "/renewed", expirationPeriod: 1000 });
    clock.advance(400);
    expect((await admin.routes())[1].route[0].expirationPeriod).toBe(600);
    await admin.command("rib/register", { name: "/renewed" });
    clock.advance(2 ** 33 - 401);
    expect(router.rib.size).toBe(2);
    clock.advance(1);
    expect(router.rib.size).toBe(1);
    await admin.command("rib/register", { name: "/renewed", expirationPeriod: 0 });
    expect(router.rib.size).toBe(0);
  });

  test("64-bit values come back to the last digit", async () => {
    const { admin, router } = await managed();
    const route = {
      name: "/p",
      faceId: admin.id,
      origin: 65535,
      cost: MAX - 1n,
      flags: MAX - 2n,
      expirationPeriod: MAX,
    };
    expect((await admin.command("rib/register", route)).body).toEqual(parametersOf(route));
    expect(await hexOf(admin, "rib/list")).toMatch(/6a08fffffffffffffffe6c08fffffffffffffffd$/);
    expect(await hexOf(admin, "fib/list")).toMatch(/6a08fffffffffffffffe$/);
    expect((await admin.command("rib/register", { name: "/q", faceId: MAX })).body.faceId).toBe(MAX);
    expect(router.rib.size).toBe(1);
  });

  test("names are typed bytes", async () => {
    const { admin } = await managed();
    const names = ["/%FF%00/...", "/65535=a", "/9=a", "/a"].map((uri) => new Name(uri));
    for (const name of names) await admin.command("rib/register", { name });
    expect((await admin.routes()).map(({ name }) => keyOf(name))).toEqual(names.map(keyOf));
  });

  const announce = async ({ sign, admin }, content, { contentType = 5, keyword = "/32=PA" } = {}) => {
    const name = new Name(`/p${keyword}`).append(Version, 1).append(Segment, 0);
    const data = new Data(name, Data.ContentType(contentType), Encoder.encode(content));
    await digestSigning.sign(data);
    return admin.send(await sign(new Interest("/localhost/nfd/rib/announce", Encoder.encode(data))));
  };

  test("an announcement is a route that lasts for its period, within its validity", async () => {
    const bench = await managed();
    const now = bench.clock.wallTime();
    const period = [109, NNI(60_000)];
    expect((await announce(bench, [period])).body).toEqual(
      parametersOf({ name: "/p", faceId: bench.admin.id, origin: 129, cost: 2048, flags: 1, expirationPeriod: 60_000 }),
    );
    expect((await announce(bench, [period, new ValidityPeriod(now, now + 5000)])).body.expirationPeriod).toBe(5000n);
    expect(bench.router.rib.size).toBe(1);
    await announce(bench, [period, new ValidityPeriod(now - 9000, now - 5000)]);
    expect(bench.router.rib.size).toBe(0);
  });

  test("what is not an announcement is ignored", async () => {
    const bench = await managed();
    const period = [109, NNI(60_000)];
    expect(await announce(bench, [period], { contentType: 0 })).toBeUndefined();
    expect(await announce(bench, [period], { keyword: "/PA" })).toBeUndefined();
    expect(await announce(bench, [period, [201]])).toBeUndefined();
    expect(await announce(bench, [[200]])).toBeUndefined();
    expect([bench.outcomes.get("ignored"), bench.router.rib.size]).toEqual([4, 0]);
  });
});

test("next hops are added to the FIB and removed", async () => {
  const { admin, router } = await managed();
  await admin.command("fib/add-nexthop", { name: "/p", cost: 9 });
  await admin.command("fib/add-nexthop", { name: "/p", faceId: 255, cost: 3 });
  expect(hops(router, "/p")).toEqual([
    [255, 3],
    [admin.id, 9],
  ]);
  await admin.command("fib/remove-nexthop", { name: "/p", faceId: 255 });
  expect(hops(router, "/p")).toEqual([[admin.id, 9]]);
});

test.each(["rib/register", "fib/add-nexthop"])("%s stops at limits.routes, until a face closes", async (verb) => {
  const { admin, client, router } = await managed({ limits: { routes: 2 } });
  const hog = client();
  const codes: number[] = [];
  for (const name of ["/a", "/b", "/c", "/b"]) codes.push((await hog.command(verb, { name })).code);
  expect(codes).toEqual([200, 200, 503, 200]);
  expect(router.env.limitHits.get("routes")).toBe(1);
  hog.face.close();
  expect((await admin.command(verb, { name: "/c" })).code).toBe(200);
});

test.each([
  [400, "rib/register", { cost: 1 }],
  [400, "rib/register", { name: "/p", mask: 1 }],
  [400, "rib/unregister", { name: "/p", cost: 1 }],
  [414, "rib/register", { name: DEEP }],
  [414, "fib/add-nexthop", { name: DEEP }],
  [410, "fib/add-nexthop", { name: "/p", faceId: MAX }],
  [200, "fib/remove-nexthop", { name: "/p", faceId: MAX }],
  [undefined, "rib/register", { name: "/p", origin: 65536 }],
  [undefined, "rib/unknown", { name: "/p" }],
])("status %s for %s, case %#, and no change", async (code, verb, parameters) => {
  const { admin, router } = await managed();
  expect((await admin.command(verb, parameters))?.code).toBe(code);
  expect([router.rib.size, router.pipelines.fib.size]).toEqual([0, 2]);
});

test("a registration must be signed, in either format", async () => {
  const { admin } = await managed();
  const name = commandName("rib/register", { name: "/p" });
  expect((await admin.send(new Interest(name))).code).toBe(403);
  const signedInName = new Name(`${name}/%00%00%01%8B%00%00%00%00/12345678/%16%03%1B%01%00/%17%01%00`);
  expect((await admin.send(new Interest(signedInName))).code).toBe(200);
});
