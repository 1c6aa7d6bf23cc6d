import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { expect, test, vi } from "vitest";

import { SILENT } from "../../src/base/log.js";
import { loadConfig } from "../../src/node/config.js";
import { Network } from "../support/network.js";
import { eventually, scratch } from "../support/processes.js";
import { socketRouter } from "../support/sockets.js";

const WARNING = "neighbour has the wrong key";

function warningsOf(router) {
  const warn = vi.fn();
  router.env.log = { ...SILENT, warn };
  return () => warn.mock.calls.filter(([, message]) => message === WARNING).map(([details]) => details);
}

async function keyIn(text) {
  const file = join(scratch(), "node.yaml");
  writeFileSync(file, text);
  return (await loadConfig(file)).neighborProtocol.key;
}

test.each([
  ["12345678901234567890", "12345678901234567891"],
  ["0012345678", "12345678"],
  ["1234567.10", "1234567.1"],
])("the keys %s and %s are not the same, and each router says so once", async (...typed) => {
  const net = new Network();
  const warnings: any[] = [];
  for (const [index, [at, other]] of ["ab", "ba"].entries()) {
    const key = await keyIn(`neighborProtocol:\n  key: ${typed[index]}\n`);
    expect(key).toBe(typed[index]);
    warnings.push(warningsOf(await net.add(at, { neighbors: [`udp://${other}`], neighborProtocol: { key } })));
  }
  net.run(60_000);
  expect(net.routers.a.neighbors.live).toEqual([]);
  expect(warnings.map((read) => read())).toMatchObject([[{ link: "udp://b" }], [{ link: "udp://a" }]]);
});

test("over TCP too, and a router with no key says that it has none", async () => {
  const start = (key) => socketRouter(["tcp://127.0.0.1:0"], { neighborProtocol: { key, helloMs: 10 } });
  const [a, b] = [await start(undefined), await start("long enough")];
  const warnings = warningsOf(a.router);
  await Promise.all([a.befriend(b.uris[0]), b.befriend(a.uris[0])]);
  await eventually(() => expect(a.drops("tcp")["bad-signature"]).toBeGreaterThan(3));
  expect(warnings()).toMatchObject([{ cause: expect.stringContaining("this router has none") }]);
});
