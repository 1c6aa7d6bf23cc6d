// A testbed's logs are read without its supervisor, so that they can be had after it has died.
import { spawn } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";

import { InputError, systemMessageOf } from "../../../base/errors.js";
import { containersOf, isCompose } from "../compose/docker.js";
import { partsOf } from "../local/log.js";

/** Reads all that is kept of one log, or its last lines. */
export type LogReader = (lines?: number) => Promise<string>;

/** By service: the routers, and any controller. */
export async function logsIn(folder: string): Promise<Map<string, LogReader>> {
  if (isCompose(folder)) {
    const containers = [...(await containersOf(folder))].filter(([name]) => name !== "prometheus");
    return new Map(containers.map(([name, id]) => [name, (lines) => containerLog(id, lines)]));
  }
  const names = readdirSync(folder).flatMap((file) => /^(.+)\.log$/.exec(file)?.[1] ?? []);
  return new Map(names.map((name) => [name, (lines) => Promise.resolve(fileLog(join(folder, `${name}.log`), lines))]));
}

function fileLog(file: string, lines = Infinity): string {
  const whole = partsOf(file).map((part) => readFileSync(part, "utf8"));
  const all = whole.join("").split(/(?<=\n)/);
  return all.slice(Math.max(0, all.length - lines)).join("");
}

async function containerLog(id: string, lines?: number): Promise<string> {
  const child = spawn("docker", ["logs", "--tail", `${lines ?? "all"}`, id]);
  return (await Promise.all([text(child.stdout), text(child.stderr)])).join("");
}

/** The lines of several logs in the order of time, each with its service. One that has no time follows the one before. */
export function mergeLogs(logs: Array<[name: string, text: string]>): Array<{ name: string; line: string }> {
  const timed = logs.flatMap(([name, log]) => {
    const lines = log.split("\n").filter(Boolean);
    let time = 0;
    return lines.map((line) => ({ name, line, time: (time = timeOf(line) ?? time) }));
  });
  return timed.sort((a, b) => a.time - b.time);
}

/** Cairn gives milliseconds in its JSON, and NFD begins a line with seconds. */
function timeOf(line: string): number | undefined {
  const [, ms, seconds] = /^\{.*?"time":(\d+)|^(\d{10}\.\d+) /.exec(line) ?? [];
  return ms ? Number(ms) : seconds ? 1000 * Number(seconds) : undefined;
}

/** Copies each log to `out`, where it replaces nothing. */
export async function keepLogs(folder: string, out: string): Promise<void> {
  const logs = [...(await logsIn(folder))].map(([name, read]) => ({ file: join(out, `${name}.log`), read }));
  const taken = logs.find(({ file }) => existsSync(file));
  if (taken) throw new InputError({ file: taken.file }, "exists; choose another folder. The testbed is still up.");
  try {
    mkdirSync(out, { recursive: true });
    for (const { file, read } of logs) writeFileSync(file, await read(), { flag: "wx" });
  } catch (error) {
    throw new InputError({ file: out }, `cannot be written: ${systemMessageOf(error)}. The testbed is still up.`);
  }
}
