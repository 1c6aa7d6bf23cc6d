import { type ChildProcess, spawn } from "node:child_process";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

import { UserError } from "../../../base/errors.js";
import type { Settings } from "../../experiment/model.js";
import { fetchText, logTail, START_TIMEOUT_MS } from "../deployment/deployment.js";
import { updateFile } from "../export/files.js";
import { notePid } from "./leftovers.js";
import { RotatingLog } from "./log.js";

export const CAIRN = fileURLToPath(new URL("../../../cli/main.js", import.meta.url));
const COMMANDS = {
  run: [CAIRN, "run", "--config"],
  controller: [CAIRN, "controller", "--config"],
  nfd: [fileURLToPath(new URL("../nfd/main.js", import.meta.url))],
};
const EXIT_WITH_PARENT = new URL("exit-with-parent.js", import.meta.url).href;
/** V8's default would let the young generation of each of many routers grow to 48 MB or more. */
const NODE_FLAGS = ["--max-semi-space-size=4"];
const STOP_TIMEOUT_MS = 10_000;
/** For the last of its output, unless a process that it started keeps the pipe open. */
const DRAIN_MS = 1000;

/** A router or a controller as a process, with its configuration and its log in the testbed's folder. */
export class Service {
  private child: ChildProcess | undefined;
  private ended: Promise<void> = Promise.resolve();
  /** How it ended, if nobody asked it to. */
  private fate: string | undefined;
  private readonly file: string;
  private readonly log: RotatingLog;

  constructor(
    folder: string,
    private readonly name: string,
    private readonly command: keyof typeof COMMANDS,
    public config: Settings,
  ) {
    [this.file, this.log] = [join(folder, `${name}.json`), new RotatingLog(join(folder, `${name}.log`))];
    this.rewrite(config);
  }

  rewrite(config: Settings): void {
    updateFile(this.file, JSON.stringify(config, undefined, 2), 0o600);
    this.config = config;
  }

  reload(): void {
    this.child?.kill("SIGHUP");
  }

  get pid(): number | undefined {
    return this.child?.pid;
  }

  /** Resolves when it is ready, or has been stopped. */
  async start(signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    this.fate = undefined;
    const args = [...NODE_FLAGS, "--import", EXIT_WITH_PARENT, ...COMMANDS[this.command], this.file];
    // In a group of its own, so that Ctrl-C reaches only the parent, which then stops all in order.
    const child = (this.child = spawn(process.execPath, args, { detached: true }));
    for (const stream of [child.stdout, child.stderr]) stream?.on("data", (bytes: Buffer) => this.log.write(bytes));
    if (child.pid) notePid(this.file, child.pid);
    this.ended = new Promise((resolve) => {
      const end = (fate: string): void => {
        if (this.child === child) [this.child, this.fate] = [undefined, fate];
        resolve();
      };
      child.on("error", ({ message }) => end(`could not be started (${message})`));
      child.on("exit", (status, by) => {
        const done = (): void => end(by ? `was ended by ${by}` : `exited with status ${status}`);
        const patience = setTimeout(done, DRAIN_MS);
        child.on("close", () => (clearTimeout(patience), done()));
        killGroup(child);
      });
    });

    const deadline = performance.now() + START_TIMEOUT_MS;
    while (this.child === child && (await fetchText(this.config.http as string, "/readyz")) === undefined) {
      if (performance.now() > deadline) throw this.failure(`is not ready after ${START_TIMEOUT_MS / 1000} s`);
      await sleep(50, undefined, { signal });
    }
    this.check();
  }

  check(): void {
    if (this.fate) throw this.failure(this.fate);
  }

  async stop(signal: NodeJS.Signals = "SIGTERM"): Promise<void> {
    const { child } = this;
    [this.child, this.fate] = [undefined, undefined];
    child?.kill(signal);
    const impatience = setTimeout(() => child?.kill("SIGKILL"), STOP_TIMEOUT_MS);
    await this.ended;
    clearTimeout(impatience);
    this.log.close();
  }

  private failure(what: string): UserError {
    const log = logTail(this.log.end());
    return new UserError(`${this.command === "controller" ? "the controller" : `router ${this.name}`} ${what}. ${log}`);
  }
}

/** What a process has started, such as nfd, must not outlive it. */
function killGroup({ pid }: ChildProcess): void {
  try {
    process.kill(-pid!, "SIGKILL");
  } catch {
    // Nothing is left of it.
  }
}
