// How fast a daemon takes registrations, and how long it holds the event loop while it lists them.
// Usage: node test/bench/management.mjs [ROUTES]
import "../../dist/base/polyfill.js";

import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const cpuMs = () => Object.values(process.cpuUsage()).reduce((sum, micros) => sum + micros / 1000, 0);

/** The daemon, and a watch on the turns of its event loop. */
async function serve(uri) {
  const { loadConfig } = await import("../../dist/node/config.js");
  const { Daemon } = await import("../../dist/node/daemon.js");
  await Daemon.start(await loadConfig(undefined, [`listen=[${uri}]`, "http=false", "log.level=error"]));
  let [longest, wall, cpu] = [0, performance.now(), cpuMs()];
  setInterval(() => {
    // The lesser of the two: other processes stretch the one, and the collector's threads the other.
    longest = Math.max(longest, Math.min(performance.now() - wall, cpuMs() - cpu));
    [wall, cpu] = [performance.now(), cpuMs()];
  }, 1);
  process.on("message", () => (process.send({ longest, cpu: cpuMs() }), (longest = 0)));
  process.on("disconnect", () => process.exit(0)).send({ cpu: cpuMs() });
}

async function measure(routes) {
  const { Component, Interest, Name } = await import("@ndn/packet");
  const { Consumer } = await import("../../dist/cli/transfer/consumer.js");
  const { Download } = await import("../../dist/cli/transfer/download.js");
  const { controlParameters } = await import("../../dist/management/command.js");
  const { keyOf } = await import("../../dist/wire/name.js");

  const folder = mkdtempSync(join(tmpdir(), "cairn-bench-"));
  const uri = `unix://${folder}/nfd.sock`;
  const daemon = fork(import.meta.filename, ["serve", uri]);
  let [before] = await once(daemon, "message");
  const consumer = await Consumer.connect(uri);
  const lifetime = Interest.Lifetime(60_000);
  const row = async (what, work) => {
    await work();
    daemon.send("report");
    const [after] = await once(daemon, "message");
    console.log(`| ${what} | ${(after.cpu - before.cpu).toFixed(0)} | ${after.longest.toFixed(1)} |`);
    before = after;
  };

  console.log(`| ${routes} routes | daemon's CPU (ms) | longest turn (ms) |\n| --- | --: | --: |`);
  const signature = new Name("/12345678/nonce/%16%03%1B%01%00/%17%00").comps;
  let next = 0;
  const register = async () => {
    while (next < routes) {
      const parameters = Buffer.from(controlParameters.write({ name: keyOf(`/site/${next++}`) }), "latin1");
      await consumer.ask(
        new Interest(
          new Name("/localhost/nfd/rib/register").append(new Component(8, parameters), ...signature),
          lifetime,
        ),
      );
    }
  };
  await row("rib/register", () => Promise.all(Array.from({ length: 32 }, register)));
  for (const dataset of ["rib/list", "fib/list"]) {
    await row(dataset, async () => {
      const first = await consumer.ask(new Interest(`/localhost/nfd/${dataset}`, Interest.CanBePrefix, lifetime));
      let bytes = 0;
      for await (const content of new Download(consumer, first, 60_000).contents()) bytes += content.length;
      if (bytes < routes * 20) throw new Error(`${dataset} has only ${bytes} bytes`);
    });
  }
  consumer.close();
  daemon.disconnect();
  rmSync(folder, { recursive: true });
}

await (process.argv[2] === "serve" ? serve(process.argv[3]) : measure(Number(process.argv[2] ?? 100_000)));
