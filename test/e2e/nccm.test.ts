import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { Forwarder } from "@ndn/fw";
import { generateSigningKey } from "@ndn/keychain";
import { enableNfdPrefixReg } from "@ndn/nfdmgmt";
import { UnixTransport } from "@ndn/node-transport";
import { BufferChunkSource, fetch as fetchSegments, serve } from "@ndn/segmented-object";
import { expect, onTestFinished, test } from "vitest";

import { CAIRN, cairn, Child, eventually, freePort, RunningDaemon, scratch } from "../support/processes.js";

const LINKS = [["s", "r2", 10], ...[1, 2, 3, 4, 5, 6].map((n) => [`r${n}`, `r${(n % 6) + 1}`, 1])] as const;
const NAMES = ["r1", "r2", "r3", "r4", "r5", "r6", "s"];
const CACHES = ["r2", "r4", "r6"];
const SEGMENTS = 16;

async function connect({ socket }) {
  const fw = Forwarder.create();
  const face = await UnixTransport.createFace({ fw }, socket);
  onTestFinished(() => face.close());
  return { fw, face };
}

test("on a ring of daemons, three half caches serve three consumers with the producer stopped", async () => {
  const file = join(scratch(), "controller.yaml");
  const { stdout: keys } = await cairn(["controller", "--new-keys"]);
  writeFileSync(file, keys);
  const [, secret, controllerKey] = /nccm, secret: "(.*)", controllerKey: "(.*)"/.exec(keys)!;

  const uris = {};
  for (const name of NAMES) uris[name] = `udp://127.0.0.1:${await freePort()}`;
  const start = (name) =>
    RunningDaemon.start({
      name,
      listen: [uris[name]],
      neighbors: LINKS.flatMap(([a, b, cost]) =>
        a === name || b === name ? { uri: uris[a === name ? b : a], cost } : [],
      ),
      cache: {
        capacity: CACHES.includes(name) ? SEGMENTS / 2 : 0,
        placement: { name: "nccm", secret, controllerKey, cacheCost: 1, reportMs: 2000, timeoutMs: 3500 },
      },
    });
  const routers = Object.fromEntries(await Promise.all(NAMES.map(async (name) => [name, await start(name)])));
  const http = `127.0.0.1:${await freePort()}`;
  const controller = new Child([CAIRN, "controller", "-c", file, "-s", `http=${http}`, "planMs=500"], routers.s.env);
  const ask = (path) => fetch(`http://${http}${path}`);

  const [signer, verifier] = await generateSigningKey("/producer");
  const video = randomBytes(SEGMENTS * 8000);
  const producer = await connect(routers.s);
  enableNfdPrefixReg(producer.face);
  const server = serve("/video", new BufferChunkSource(video, { chunkSize: 8000 }), {
    pOpts: { fw: producer.fw },
    signer,
    bufferBehind: SEGMENTS,
  });

  const consumers = await Promise.all(["r1", "r3", "r5"].map((name) => connect(routers[name])));
  const downloadAll = async () => {
    const copies = await Promise.all(
      consumers.map(({ fw }) => fetchSegments("/video", { fw, verifier, signal: AbortSignal.timeout(5000) })),
    );
    expect(copies.map((copy) => video.equals(copy))).toEqual([true, true, true]);
  };
  await eventually(downloadAll);

  const each = (names, metric, labels?) => Promise.all(names.map((name) => routers[name].metric(metric, labels)));
  await eventually(async () => {
    const { routers: reporting, plan } = await (await ask("/status")).json();
    expect(plan).toMatchObject({ cost: (9 * SEGMENTS) / 2, contents: [{ name: "/video", segments: SEGMENTS }] });
    expect(reporting.map(({ version }) => version)).toEqual(NAMES.map(() => plan.version));
    expect(await each(NAMES, "cairn_nccm_held_packets")).toEqual([0, 8, 0, 8, 0, 8, 0]);
  });
  expect((await ask("/readyz")).status).toBe(200);
  expect(await (await ask("/metrics")).text()).toContain("cairn_controller_plan_cost 72");

  server.close();
  producer.face.close();
  await eventually(downloadAll);
  expect(await controller.stop()).toBe(0);
  await eventually(downloadAll);
  for (const decoded of await each(["r1", "r3", "r5"], "cairn_nccm_segments_total", { outcome: "decoded" })) {
    expect(decoded).toBeGreaterThanOrEqual(2 * SEGMENTS);
  }
});

test.each([
  [["plan", "config/nccm/ring.yaml"], "config/nccm/ring.yaml:4: description: unknown key"],
  [["plan", "config/nccm/ring-problem.yaml", "--time-limit", "soon"], "must be a positive number"],
  [["controller"], "--new-keys"],
  [["controller", "--set", "secret=long enough", "privateKey=short"], "privateKey: is not a key"],
])("cairn %j exits with 2", async (args, message) => {
  expect(await cairn(args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
