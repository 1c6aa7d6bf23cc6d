import { spawn } from "node:child_process";
import { existsSync, openSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { Interest } from "@ndn/packet";
import { expect, onTestFinished, test } from "vitest";

import { data, interest } from "../support/packets.js";
import { CAIRN, cairn, Child, eventually, freePort, RunningDaemon, scratch } from "../support/processes.js";
import { rawPeer } from "../support/sockets.js";

test("SIGTERM ends it with status 0 and takes its socket away, even with a client connected", async () => {
  const daemon = await RunningDaemon.start();
  await rawPeer(`unix://${daemon.socket}`);
  const statuses = await Promise.all(
    ["healthz", "readyz", "nothing"].map(async (path) => (await fetch(`http://${daemon.http}/${path}`)).status),
  );
  expect([statuses, await daemon.stop(), existsSync(daemon.socket)]).toEqual([[200, 200, 404], 0, false]);
});

test("a port or socket in use is one line, and the first router goes on", async () => {
  const first = await RunningDaemon.start({ listen: ["udp://127.0.0.1:0"] });
  const udp = `udp4://127.0.0.1:${first.port("udp")}`;
  for (const [settings, line] of [
    [[`listen=${udp}`, "http=false"], `${udp}: address already in use`],
    [["listen=[]", `http=${first.http}`], `http://${first.http}: address already in use`],
    [[`listen=unix://${first.socket}`, "http=false"], `unix://${first.socket}: another forwarder is listening there`],
  ]) {
    expect(await cairn(["run", "--set", ...settings])).toMatchObject({
      status: 1,
      stderr: `cairn: cannot listen on ${line}\n`,
    });
  }
  await rawPeer(`unix://${first.socket}`);
});

test.each(["check", "run --config"])("`cairn %s` exits with 2 on a wrong configuration", async (command) => {
  const file = join(scratch(), "node.yaml");
  writeFileSync(file, "cache:\n  placement: nek\n");
  const stderr = `cairn: ${file}:2: cache.placement: unknown placement "nek"; did you mean "nec"?\n`;
  expect(await cairn([...command.split(" "), file])).toEqual({ status: 2, stdout: "", stderr });
});

test("the debug level shows each caching decision", async () => {
  const upstream = await RunningDaemon.start({
    log: { level: "debug" },
    cache: { placement: "eecp" },
    strategies: [{ prefix: "/", strategy: "multicast" }],
  });
  const [consumer, producer] = [await rawPeer(`unix://${upstream.socket}`), await rawPeer(`unix://${upstream.socket}`)];
  const asked = interest("/a");
  consumer.send(asked.bytes.subarray(asked.start, asked.end));
  await eventually(async () => expect(await upstream.metric("cairn_pit_entries")).toBe(1));
  producer.send(data("/a").wire);
  await eventually(() =>
    expect(upstream.logs("caching decision")).toMatchObject([{ data: "/a", placement: "eecp", outcome: "too-rare" }]),
  );
});

test("a program runs a router through the library, and ends by itself once it closes it", async () => {
  const program = `
    import { consume, produce } from "@ndn/endpoint";
    import { Data } from "@ndn/packet";
    import { startRouter } from "ndn-cairn";
    const router = await startRouter({ cache: { placement: "lce" }, listen: ["udp://127.0.0.1:0"] });
    const fw = router.forwarder;
    produce("/a", async ({ name }) => new Data(name), { fw });
    for (const _ of [1, 2]) await consume("/a/1", { fw });
    console.log(router.status().cache.hits);
    await router.close();`;
  const child = new Child(["--input-type=module", "-e", program]);
  expect([await child.exited, child.stdout, child.stderr]).toEqual([0, "1\n", ""]);
});

test.runIf(existsSync("/dev/full")).each(["json", "pretty"])(
  "with a full disk under its %s log it forwards, and counts the lines lost",
  async (format) => {
    const [socket, http] = [`unix://${join(scratch(), "nfd.sock")}`, `127.0.0.1:${await freePort()}`];
    const full = openSync("/dev/full", "w");
    const settings = [`listen=${socket}`, `http=${http}`, `log.format=${format}`];
    const daemon = spawn(process.execPath, [CAIRN, "run", "--set", ...settings], { stdio: ["ignore", full, full] });
    onTestFinished(() => void daemon.kill("SIGKILL"));
    const lost = async () =>
      Number(
        /^cairn_log_lines_lost_total\{.*ENOSPC.*\} (\d+)/m.exec(
          await (await fetch(`http://${http}/metrics`)).text(),
        )?.[1],
      );
    const before = await eventually(async () => {
      const count = await lost();
      expect(count).toBeGreaterThan(0);
      return count;
    });
    daemon.kill("SIGHUP");
    await eventually(async () => expect(await lost()).toBeGreaterThan(before));

    const consumer = await rawPeer(socket);
    const asked = interest("/localhost/nfd/status/general", Interest.CanBePrefix);
    consumer.send(asked.bytes.subarray(asked.start, asked.end));
    await eventually(() => expect(consumer.frames).toHaveLength(1));
  },
);
