import { CsInfo, StrategyChoice } from "@ndn/nfdmgmt";
import { ImplicitDigest, Name } from "@ndn/packet";
import { describe, expect, test } from "vitest";

import { keyOf, uriOf } from "../../src/wire/name.js";
import { data, interest } from "../support/packets.js";
import { managed, parametersOf } from "./managed.js";

const STRATEGY = "/localhost/nfd/strategy";

describe("cs", () => {
  test("config changes what it names, and reports all", async () => {
    const { admin, router } = await managed();
    for (let index = 0; index < 5; index++) router.store.insert(data(`/p/${index}`));
    expect((await admin.command("cs/config", { capacity: 3, flags: 0, mask: 2 })).body).toEqual({
      capacity: 3n,
      flags: 1n,
    });
    expect(await admin.dataset("cs/info", CsInfo)).toMatchObject([
      { capacity: 3n, flags: 1, nCsEntries: 3n, nHits: 0n, nMisses: 0n },
    ]);
    expect((await admin.command("cs/config", { capacity: 2n ** 64n - 1n })).body.capacity).toBe(2n ** 64n - 1n);
    expect((await admin.command("cs/config", { capacity: 1, flags: 3 })).code).toBe(400);
    expect(router.store.size).toBe(3);
  });

  test("erase takes 256 at most, and says when more are left", async () => {
    const { admin, router } = await managed();
    for (let index = 0; index < 300; index++) router.store.insert(data(`/p/${index}`));
    router.store.insert(data("/q"));
    const erase = async (more = {}) => (await admin.command("cs/erase", { name: "/p", ...more })).body;
    expect(await erase({ count: 0 })).toBeUndefined();
    expect(await erase({ count: 2 })).toEqual(parametersOf({ name: "/p", count: 2 }));
    expect(await erase()).toEqual(parametersOf({ name: "/p", capacity: 256, count: 256 }));
    expect(await erase()).toEqual(parametersOf({ name: "/p", count: 42 }));
    expect(router.store.size).toBe(1);
  });

  test("erase reaches /localhost Data, and takes a full name", async () => {
    const { admin, router } = await managed();
    router.pipelines.caching.scopedStore.insert(data("/localhost/app/1"));
    router.store.insert(data("/p"));
    const erased = async (name) => (await admin.command("cs/erase", { name })).body.count;
    const full = (packet) => new Name("/p").append(ImplicitDigest, Buffer.from(packet.digest(), "latin1"));
    expect(await erased("/localhost/app")).toBe(1n);
    expect(await erased(full(data("/other")))).toBe(0n);
    expect(await erased(full(data("/p")))).toBe(1n);
  });
});

describe("strategy-choice", () => {
  test("a choice is set, listed with its version, and unset", async () => {
    const { admin, router } = await managed();
    const listed = async () =>
      (await admin.dataset("strategy-choice/list", StrategyChoice)).map(({ name, strategy }) =>
        [name, strategy].map(keyOf).map(uriOf),
      );
    const { body } = await admin.command("strategy-choice/set", { name: "/p", strategy: `${STRATEGY}/multicast` });
    expect(uriOf(body.strategy)).toBe(`${STRATEGY}/multicast/54=%05`);
    expect(router.pipelines.dispatcher.strategies.lookup(keyOf("/p/x")).formsGroups).toBe(true);
    expect(await listed()).toEqual([
      ["/", `${STRATEGY}/best-route/54=%05`],
      ["/localhost", `${STRATEGY}/multicast/54=%05`],
      ["/localhost/nfd", `${STRATEGY}/best-route/54=%05`],
      ["/ndn/broadcast", `${STRATEGY}/multicast/54=%05`],
      ["/p", `${STRATEGY}/multicast/54=%05`],
    ]);
    await admin.command("strategy-choice/unset", { name: "/p" });
    await admin.command("strategy-choice/unset", { name: "/ndn/broadcast" });
    expect(await listed()).toHaveLength(3);
    expect((await admin.command("strategy-choice/unset", { name: "/" })).code).toBe(400);
  });

  test.each([
    [200, "/multicast/54=%05"],
    [200, "/best-route/54=%05/a~1"],
    [200, "/asf"],
    [200, "/asf/54=%05/probing-interval~1000/max-timeouts~5/retx-suppression-multiplier~1.5"],
    [200, "/random/54=%01"],
    [404, "/multicast/54=%06"],
    [404, "/best-route/a~1"],
    [404, "/unknown"],
    [404, ""],
    [409, "/multicast/54=%04"],
    [409, "/asf/54=%05/probing-interval~999"],
    [409, "/asf/54=%05/max-timeouts~-1"],
    [409, "/random/54=%01/a~1"],
    [409, "/multicast/54=%05/retx-suppression-initial~0"],
    [409, "/multicast/54=%05/retx-suppression-initial~soon"],
    [409, "/best-route/54=%05/retx-suppression-max~5"],
    [409, "/best-route/54=%05/retx-suppression-multiplier~0.9"],
    [409, "/best-route/54=%05/a"],
  ])("status %i for %j", async (code, suffix) => {
    const { admin, router } = await managed();
    expect((await admin.command("strategy-choice/set", { name: "/p", strategy: STRATEGY + suffix })).code).toBe(code);
    expect(router.pipelines.dispatcher.strategies.size).toBe(code === 200 ? 5 : 4);
  });

  test("a parameter takes effect, and one that is unknown is logged", async () => {
    const { admin, client, clock, warnings } = await managed();
    const strategy = `${STRATEGY}/best-route/54=%05/retx-suppression-initial~200/colour~red`;
    await admin.command("strategy-choice/set", { name: "/p", strategy });
    const producer = client();
    await producer.command("rib/register", { name: "/p" });
    for (const waitMs of [150, 100, 0]) {
      admin.app.send(interest("/p/x"));
      clock.advance(waitMs);
    }
    expect([producer.app.interests.length, warnings]).toEqual([2, [{ strategy: "best-route", parameter: "colour" }]]);
  });
});
