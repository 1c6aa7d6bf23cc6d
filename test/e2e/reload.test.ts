import { readFileSync, writeFileSync } from "node:fs";

import { Interest } from "@ndn/packet";
import { expect, onTestFinished, test } from "vitest";

import { Consumer } from "../../src/cli/transfer/consumer.js";
import { eventually, freePort, RunningDaemon } from "../support/processes.js";

const statusOf = async ({ http }) => (await fetch(`http://${http}/status`)).json();

/** Rewrites the file, signals, and waits for the log's line. */
async function reload(daemon: RunningDaemon, text: string, line: string) {
  const before = daemon.logs(line).length;
  writeFileSync(daemon.file, text);
  daemon.process.kill("SIGHUP");
  await eventually(() => expect(daemon.logs(line)).toHaveLength(before + 1));
  return daemon.logs(line).at(-1);
}

test("SIGHUP applies a new file and keeps the faces; a wrong file changes nothing", async () => {
  const daemon = await RunningDaemon.start({ listen: ["udp://127.0.0.1:0"] });
  const consumer = await Consumer.connect(daemon.env.NDN_CLIENT_TRANSPORT);
  onTestFinished(() => consumer.close());
  const neighbor = `udp://127.0.0.1:${await freePort()}`;
  const config = {
    ...JSON.parse(readFileSync(daemon.file, "utf8")),
    neighbors: [neighbor],
    routes: [{ prefix: "/video", via: neighbor }],
    cache: { capacity: 7, placement: "nec" },
    log: { level: "debug" },
  };
  await reload(daemon, JSON.stringify(config), "configuration reloaded");
  const applied = { cache: { capacity: 7, placement: "nec" }, tables: { routes: 1 }, neighbors: [{ uri: neighbor }] };
  expect(await statusOf(daemon)).toMatchObject(applied);

  const { cause } = await reload(
    daemon,
    "cache:\n  capacity: 9\n  placement: nek\n",
    "reload failed; the old configuration stays",
  );
  expect(cause).toMatch(/node.json:3: cache.placement: .*"nec"/);
  expect(await statusOf(daemon)).toMatchObject(applied);

  // The first connection still works, at the new log level.
  await consumer.ask(new Interest("/localhost/nfd/cs/config/%68%00", Interest.Lifetime(60_000)));
  await eventually(() => expect(daemon.logs("management command")).toHaveLength(1));

  const restart = "these changes take effect only after a restart";
  expect((await reload(daemon, JSON.stringify({ ...config, routes: [], http: false }), restart)).keys).toEqual([
    "http",
  ]);
  expect((await statusOf(daemon)).tables.routes).toBe(0);
  expect(await daemon.stop()).toBe(0);
});

test("SIGHUP refuses a file that has been emptied, but takes {} for the defaults", async () => {
  const daemon = await RunningDaemon.start({ cache: { capacity: 7 } });
  for (const text of ["", " \n\n", "---\n# cache:\n#   capacity: 7\n"]) {
    expect((await reload(daemon, text, "reload failed; the old configuration stays")).cause).toMatch(/is now empty/);
  }
  expect((await statusOf(daemon)).cache.capacity).toBe(7);
  expect((await reload(daemon, "{}", "configuration reloaded")).capacity).toBe(65_536);
});
