import { type ChildProcess, spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { onTestFinished, vi } from "vitest";

export const CAIRN = join(import.meta.dirname, "../../dist/cli/main.js");

/** Waits until `check` stops throwing. */
export const eventually = <T>(check: () => T, timeout = 60_000) => vi.waitFor(check, { timeout, interval: 20 });

/** A folder that goes when the test ends. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "cairn-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A port on 127.0.0.1 that is free for both TCP and UDP. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as any;
  const socket = createSocket("udp4");
  const listening = once(socket, "listening").then(
    () => true,
    () => false,
  );
  socket.bind(port, "127.0.0.1");
  const isFree = await listening;
  await Promise.all([once(socket.close(), "close"), once(server.close(), "close")]);
  return isFree ? port : freePort();
}

/** A Node process that is killed when the test ends. */
export class Child {
  process: ChildProcess;
  stdout = "";
  stderr = "";
  /** Its exit status. */
  exited: Promise<number | null>;

  constructor(args: string[], env: object = {}) {
    this.process = spawn(process.execPath, args, { env: { ...process.env, ...env } });
    this.process.stdout!.on("data", (text) => (this.stdout += text));
    this.process.stderr!.on("data", (text) => (this.stderr += text));
    this.exited = once(this.process, "close").then(([status]) => status);
    onTestFinished(async () => void (await this.stop("SIGKILL")));
  }

  stop(signal: NodeJS.Signals = "SIGTERM") {
    this.process.kill(signal);
    return this.exited;
  }
}

/** Runs the command line to its end. */
export async function cairn(args: string[], env: object = {}) {
  const child = new Child([CAIRN, ...args], env);
  return { status: await child.exited, stdout: child.stdout, stderr: child.stderr };
}

/** A `cairn run` process, with a Unix socket and an HTTP port of its own. */
export class RunningDaemon extends Child {
  /** What it says that it listens on. */
  listening: string[] = [];
  http = "";

  static async start(config: any = {}, nodeFlags: string[] = []) {
    const folder = scratch();
    const [socket, file] = [join(folder, "nfd.sock"), join(folder, "node.json")];
    writeFileSync(
      file,
      JSON.stringify({ http: "127.0.0.1:0", ...config, listen: [`unix://${socket}`, ...(config.listen ?? [])] }),
    );
    const daemon = new RunningDaemon(socket, file, nodeFlags);
    await eventually(() => {
      if (daemon.process.exitCode === null && !daemon.logs("forwarding")[0])
        throw new Error(`not up: ${daemon.stderr}`);
    });
    if (daemon.process.exitCode !== null) throw new Error(`did not start: ${daemon.stderr}`);
    ({ listen: daemon.listening, http: daemon.http } = daemon.logs("forwarding")[0]);
    return daemon;
  }

  constructor(
    readonly socket: string,
    readonly file: string,
    nodeFlags: string[] = [],
  ) {
    super([...nodeFlags, CAIRN, "run", "--config", file]);
  }

  /** For the environment of an application. */
  get env() {
    return { NDN_CLIENT_TRANSPORT: `unix://${this.socket}` };
  }

  port(scheme: string) {
    return Number(
      this.listening
        .find((uri) => uri.startsWith(scheme))!
        .split(":")
        .at(-1),
    );
  }

  logs(message: string) {
    const lines = this.stderr.split("\n").slice(0, -1);
    return lines
      .filter((line) => line.startsWith("{"))
      .map((line) => JSON.parse(line))
      .filter(({ msg }) => msg === message);
  }

  /** The sum of the series of that name whose labels include the given ones. */
  async metric(name: string, labels: Record<string, string> = {}) {
    const text = await (await fetch(`http://${this.http}/metrics`)).text();
    const wanted = Object.entries(labels).map(([label, value]) => `${label}="${value}"`);
    return text
      .split("\n")
      .filter((line) => line.split(/[{ ]/)[0] === name && wanted.every((pair) => line.includes(pair)))
      .reduce((sum, line) => sum + Number(line.split(" ").at(-1)), 0);
  }
}
