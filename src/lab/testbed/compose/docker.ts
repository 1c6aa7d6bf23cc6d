import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { basename, join } from "node:path";

import { UserError } from "../../../base/errors.js";
import { logTail } from "../deployment/deployment.js";

/** What is kept of a command's output: its end. */
const MAX_OUTPUT = 2 ** 20;

interface Outcome {
  ok: boolean;
  stdout: string;
  /** Both streams. */
  output: string;
}

/** Runs a program with no shell. It resolves only when the program has ended, also after `signal`. */
export function execute([program, ...args]: string[], signal?: AbortSignal): Promise<Outcome> {
  return new Promise((resolve) => {
    let [stdout, output] = ["", ""];
    const child = spawn(program, args, {
      stdio: ["ignore", "pipe", "pipe"],
      detached: true,
      signal,
      killSignal: "SIGINT",
    });
    child.stdout.on("data", (text: Buffer) => (stdout = (stdout + text.toString()).slice(-MAX_OUTPUT)));
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text: Buffer) => (output = (output + text.toString()).slice(-MAX_OUTPUT)));
    }
    child.on("error", ({ message }) => (output += message));
    child.on("close", (status) => resolve({ ok: status === 0, stdout, output }));
  });
}

/** Two users of one engine may each have a testbed of the same name. */
function projectName(folder: string): string {
  return `cairn-${basename(folder)}-${createHash("sha256").update(folder).digest("hex").slice(0, 6)}`;
}

export function isCompose(folder: string): boolean {
  return existsSync(join(folder, "docker-compose.yml"));
}

/** The ids of a testbed's containers, by service. */
export async function containersOf(folder: string): Promise<Map<string, string>> {
  const filter = `label=com.docker.compose.project=${projectName(folder)}`;
  const format = '{{.Label "com.docker.compose.service"}} {{.ID}}';
  const lines = (await docker("ps", "--all", "--filter", filter, "--format", format)).split("\n").filter(Boolean);
  return new Map(lines.sort().map((line) => line.split(" ") as [string, string]));
}

/** Returns its standard output. */
export async function docker(...args: string[]): Promise<string> {
  const { ok, stdout, output } = await execute(["docker", ...args]);
  if (!ok) throw new UserError(`docker ${args[0]} failed. ${logTail(output, "Its output ends")}`);
  return stdout;
}

/** The compose project whose file is in a testbed's folder. */
export class ComposeProject {
  /** Throws a UserError that says what part of Docker is missing. */
  static async of(folder: string): Promise<ComposeProject> {
    const hint = 'install it, or leave out "--on compose" to use local processes';
    if (!(await execute(["docker", "--version"])).ok) throw new UserError(`Docker is not installed; ${hint}`);
    const engine = await execute(["docker", "ps", "--quiet"]);
    if (!engine.ok) throw new UserError(`the Docker engine does not answer. ${logTail(engine.output, "Docker says")}`);
    for (const program of [["docker", "compose"], ["docker-compose"]]) {
      if ((await execute([...program, "version"])).ok) return new ComposeProject(program, folder);
    }
    throw new UserError(`Docker Compose is not installed; ${hint}`);
  }

  readonly name: string;
  readonly command: string[];

  private constructor(program: string[], folder: string) {
    this.name = projectName(folder);
    this.command = [...program, "--project-name", this.name, "--file", join(folder, "docker-compose.yml")];
  }

  /** Returns its standard output. */
  async run(args: string[], signal?: AbortSignal): Promise<string> {
    const { ok, stdout, output } = await execute([...this.command, ...args], signal);
    signal?.throwIfAborted();
    if (!ok) throw new UserError(`compose ${args[0]} failed. ${logTail(output, "Its output ends")}`);
    return stdout;
  }

  /** The services whose containers have ended. */
  async exited(): Promise<string[]> {
    const filters = ["--filter", `label=com.docker.compose.project=${this.name}`, "--filter", "status=exited"];
    const format = ["--format", '{{.Label "com.docker.compose.service"}}'];
    const { stdout } = await execute(["docker", "ps", "--all", ...filters, ...format]);
    return stdout.split("\n").filter(Boolean);
  }

  async remove(): Promise<void> {
    await this.run(["--profile", "grafana", "down", "--volumes", "--remove-orphans", "--timeout", "3"]);
  }
}
