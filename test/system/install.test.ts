import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { expect, test } from "vitest";

import { data, interest } from "../support/packets.js";
import { Child, eventually, scratch } from "../support/processes.js";
import { rawPeer, socketRouter } from "../support/sockets.js";

const ROOT = join(import.meta.dirname, "../..");
const npm = (cwd: string, ...args: string[]) => execFileSync("npm", args, { cwd, encoding: "utf8", stdio: "pipe" });

const SOURCES = {
  "npm pack": (folder) => join(folder, npm(ROOT, "pack", "--pack-destination", folder).trim().split("\n").at(-1)!),
  "a git URL": () => `git+file://${ROOT}`,
};

test.each(Object.entries(SOURCES))(
  "installed from %s, `cairn run` forwards packets",
  { timeout: 600_000 },
  async (_from, source) => {
    const folder = scratch();
    writeFileSync(join(folder, "package.json"), "{}");
    npm(folder, "install", "--prefer-offline", source(folder));

    const upstream = await socketRouter(["tcp://127.0.0.1:0"]);
    upstream.app("/a", 100);
    const socket = `unix://${join(folder, "nfd.sock")}`;
    const settings = [`listen=${socket}`, "http=false", `routes=[{prefix: /a, via: "${upstream.uris[0]}"}]`];
    const daemon = new Child([join(folder, "node_modules/.bin/cairn"), "run", "--set", ...settings]);
    await eventually(() => expect(upstream.router.pipelines.faces.size, daemon.stderr).toBe(2));

    const [consumer, asked] = [await rawPeer(socket), interest("/a/1")];
    consumer.send(asked.bytes.subarray(asked.start, asked.end));
    await eventually(() => expect(consumer.frames).toEqual([data("/a/1").wire]));
  },
);

test("the example project installs the tarball, tests its scheme and simulates it", { timeout: 600_000 }, () => {
  const [downloads, folder] = [scratch(), scratch()];
  const tarball = SOURCES["npm pack"](downloads);
  execFileSync("tar", ["-xzf", tarball, "-C", downloads]);
  cpSync(join(downloads, "package/examples/typescript-scheme"), folder, { recursive: true });
  npm(folder, "install", "--prefer-offline", tarball);
  expect(npm(folder, "test")).toMatch(/pass 2\n.*fail 0/);

  npm(folder, "run", "sim");
  const runs = readFileSync(join(folder, "results/second-chance/runs.jsonl"), "utf8").trim().split("\n");
  const [lce, , own] = runs.map((line) => JSON.parse(line));
  expect(own).toMatchObject({ placement: "second-chance", faults: 0, decisions: { "too-new": expect.any(Number) } });
  expect(own.hitRatio).toBeGreaterThan(lce.hitRatio);
});
