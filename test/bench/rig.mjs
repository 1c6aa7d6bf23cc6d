// Starts forwarders on one core and the load generator on another.
import { execFile, execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

export const CAIRN = join(import.meta.dirname, "../../dist/cli/main.js");
/** Not NDN's own, so that a forwarder on this host is left alone. */
export const PORT = 26363;

export const scratch = mkdtempSync(join(tmpdir(), "cairn-bench-"));
const running = new Set();
process.on("exit", () => {
  for (const child of running) child.kill("SIGKILL");
  rmSync(scratch, { recursive: true, force: true });
});
process.on("SIGINT", () => process.exit(130));

export const works = (command, ...args) => spawnSync(command, args, { stdio: "ignore" }).status === 0;
const canPin = availableParallelism() > 1 && works("taskset", "-c", "0,1", "true");
const onCore = (core, command) => (canPin && core !== undefined ? ["taskset", "-c", `${core}`, ...command] : command);

export async function until(what, condition, timeoutMs = 120_000) {
  for (const end = Date.now() + timeoutMs; !(await condition()); await sleep(50)) {
    if (Date.now() > end) throw new Error(`gave up waiting for ${what}`);
  }
}

let sockets = 0;

/** `command` is given the socket's path, and a file that it may write its configuration to. */
async function start(command, core) {
  const socket = join(scratch, `${sockets++}.sock`);
  const [program, ...args] = onCore(core, command(socket, `${socket}.conf`));
  const child = spawn(program, args, { env: { ...process.env, HOME: scratch }, stdio: ["ignore", "pipe", "pipe"] });
  const exited = once(child, "exit");
  const stop = () => (running.delete(child), child.kill("SIGKILL"), exited);
  const forwarder = { child, socket, output: "", stop };
  running.add(child);
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (forwarder.output += text));
  await until(`${program} to start`, () => {
    if (child.exitCode !== null) throw new Error(`${program} did not start:\n${forwarder.output}`);
    return existsSync(socket);
  });
  await sleep(700);
  return forwarder;
}

export function startCairn(config = {}, { core, nodeFlags = [], program = CAIRN } = { core: 0 }) {
  return start((socket, file) => {
    const listen = [`unix://${socket}`, ...(config.listen ?? [`tcp://127.0.0.1:${PORT}`, `udp://127.0.0.1:${PORT}`])];
    writeFileSync(file, JSON.stringify({ edge: true, http: false, ...config, listen }));
    return [process.execPath, ...nodeFlags, program, "run", "--config", file];
  }, core);
}

export async function startStockNdnts() {
  const forwarder = await start(
    (socket) => [process.execPath, join(import.meta.dirname, "stock-ndnts.mjs"), socket],
    0,
  );
  return Object.assign(forwarder, { loadFlags: ["-R"] });
}

/** NFD listens on every address, so call this only inside a network namespace that has nothing but loopback. */
export function startNfd() {
  return start((socket, file) => {
    const block = (name, ...lines) => [name, "{", ...lines, "}"].join("\n");
    const ip = [`port ${PORT}`, "enable_v6 no"];
    const sections = [
      block("log", "default_level WARN"),
      block("tables", "cs_max_packets 65536"),
      block("face_system", block("unix", `path ${socket}`), block("tcp", ...ip), block("udp", ...ip, "mcast no")),
      block(
        "authorizations",
        block("authorize", "certfile any", block("privileges", "faces", "fib", "cs", "strategy-choice")),
      ),
      block("rib", block("localhost_security", block("trust-anchor", "type any"))),
    ];
    writeFileSync(file, `${sections.join("\n")}\n`);
    return ["nfd", "--config", file];
  }, 0);
}

/** Runs ndnload against `forwarder`, and returns its figures. */
export async function load(forwarder, flags, { warmUp = 3, seconds = 3 } = {}) {
  const binary = join(scratch, "ndnload");
  if (!existsSync(binary))
    execFileSync("cc", ["-O2", "-o", binary, join(import.meta.dirname, "ndnload.c"), "-lcrypto"]);
  const common = ["-u", forwarder.socket, "-p", forwarder.child.pid, "-P", PORT, "-W", warmUp, "-d", seconds];
  const [program, ...args] = onCore(1, [binary, ...common, ...flags, ...(forwarder.loadFlags ?? [])].map(String));
  return JSON.parse((await promisify(execFile)(program, args)).stdout);
}

export function printTable(title, header, rows) {
  const line = (cells) => `| ${cells.join(" | ")} |`;
  console.log(
    [
      `\n### ${title}\n`,
      line(header),
      line(header.map((_, at) => (at === 0 ? "---" : "---:"))),
      ...rows.map(line),
    ].join("\n"),
  );
}
