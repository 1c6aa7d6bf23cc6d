// Runs nfd as a router of a local testbed. Like a Cairn router it takes a JSON file, answers /readyz, and ends on SIGTERM.
import { execFile, spawn } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";

import { messageOf } from "../../../base/errors.js";
import { nfdcCommands, nfdConf, type NfdSettings, transportOf } from "./config.js";

const file = process.argv[2];
const settings = JSON.parse(readFileSync(file, "utf8")) as NfdSettings;
const conf = file.replace(/\.json$/, ".conf");
writeFileSync(conf, nfdConf(settings));

// With keys in memory, it leaves the user's own key chain alone.
const keys = { NDN_CLIENT_PIB: "pib-memory:", NDN_CLIENT_TPM: "tpm-memory:" };
const env = { ...process.env, ...keys, NDN_CLIENT_TRANSPORT: transportOf(settings) };
const nfd = spawn("nfd", ["--config", conf], { env, stdio: ["ignore", "inherit", "inherit"] });
nfd.on("exit", (status) => process.exit(status ?? 1));
process.on("SIGTERM", () => nfd.kill());
process.on("exit", () => nfd.kill("SIGKILL"));

const nfdc = (...args: string[]): Promise<unknown> => promisify(execFile)("nfdc", args, { env });
// Its routing table is the last part to start.
while (!(await nfdc("route", "list").catch(() => false))) await setTimeout(100);
try {
  for (const command of nfdcCommands(settings)) await nfdc(...command);
} catch (error) {
  console.error(messageOf(error));
  process.exit(1);
}
const { hostname, port } = new URL(`http://${settings.http}`);
createServer(({ url }, response) => response.writeHead(url === "/readyz" ? 200 : 404).end()).listen(+port, hostname);
