import { writeFileSync } from "node:fs";
import { join } from "node:path";

import fc from "fast-check";
import { expect, test } from "vitest";

import { loadSpec } from "../../../src/lab/testbed/spec/load.js";
import { isServiceName, serviceNames } from "../../../src/lab/testbed/spec/names.js";
import { linkedConfigs } from "../../../src/lab/testbed/spec/node-config.js";
import { scratch } from "../../support/processes.js";
import { chainOf, fileOf } from "./support.js";

test("any ids become distinct, valid names, and valid ones stay", () => {
  const id = fc.oneof(fc.string({ unit: "binary", maxLength: 60 }), fc.stringMatching(/^[aA2-]{1,4}$/));
  fc.assert(
    fc.property(fc.uniqueArray(id, { maxLength: 40 }), (ids) => {
      const names = serviceNames(ids);
      expect(new Set(names.filter(isServiceName)).size).toBe(ids.length);
      for (const [n, one] of ids.entries()) if (isServiceName(one)) expect(names[n]).toBe(one);
    }),
    { seed: 1 },
  );
});

test("the names that were changed are shown", async () => {
  const { notes } = await loadSpec(fileOf(chainOf(["São Paulo", "7", "grafana", "fine"], { delayMs: 1, cost: 1 })));
  expect(notes).toEqual([
    'Router "São Paulo" is named sao-paulo.',
    'Router "7" is named r7.',
    'Router "grafana" is named grafana-2.',
  ]);
});

test("a Mini-NDN file is a network too, with its delays", async () => {
  const file = join(scratch(), "two.conf");
  writeFileSync(file, "[nodes]\na: _\ntopology: _\n[links]\na:topology delay=25ms\n");
  const spec = await loadSpec(file);
  const [a] = linkedConfigs(spec, [["udp://there", "udp://here"]], () => ({ listen: [], http: "" }));
  expect(a.neighbors).toMatchObject([{ uri: "udp://there", delayMs: 25 }]);
});

test("a router's own settings lie over the common ones, and the command line's over those", async () => {
  const own = {
    cache: { placement: "dee" },
    listen: ["ws://127.0.0.1:9696"],
    routes: [{ prefix: "/x", via: "udp://b-2" }],
  };
  const topology = { ...chainOf(["a", "B 2"]), routers: [{ id: "a", capacity: 5, config: own }, "B 2"] };
  const options = {
    set: ["cache.placement=nec"],
    router: ["a:cache.capacity=9", "B 2:edge=true", "b-2:log.level=warn"],
  };
  const spec = await loadSpec(fileOf(topology), options);
  const [a, b] = linkedConfigs(spec, [["udp://x:2", "udp://x:1"]], () => ({ listen: ["udp://x"], http: "" }));
  expect(a).toMatchObject({
    cache: { placement: "dee", capacity: 9 },
    listen: ["udp://x", "ws://127.0.0.1:9696"],
    routes: [{ prefix: "/x", via: "udp://x:2" }],
  });
  expect(b).toMatchObject({ cache: { placement: "nec", capacity: 100 }, edge: true, log: { level: "warn" } });
});

test.each([
  [{ router: ["alpah:edge=true"] }, '--router: unknown router "alpah"; did you mean "alpha"?'],
  [{ router: ["edge=true"] }, "--router: expected ROUTER:key=value"],
  [{ router: ["alpha:cache.placement=necc"] }, '--router alpha: cache.placement: unknown placement "necc"'],
  [{ set: ["cache.capacty=1"] }, '--set: cache.capacty: unknown key "capacty"'],
])("%j is bad input", async (options, message) => {
  const failure = await loadSpec(fileOf(chainOf(["alpha", "beta"])), options).catch((error) => error);
  expect(failure).toMatchObject({ exitCode: 2, message: expect.stringContaining(message) });
});
