// The commands that look at a running testbed, or change it.
import { existsSync } from "node:fs";
import { join } from "node:path";

import { InputError, unknownWord } from "../../base/errors.js";
import { printable, tell } from "../../lab/terminal.js";
import { keepLogs, logsIn, mergeLogs } from "../../lab/testbed/operate/logs.js";
import type { Change } from "../../lab/testbed/operate/operator.js";
import { routerNamed } from "../../lab/testbed/spec/names.js";
import { call, folderOf, notUp, snapshotAt, takeDown } from "../../lab/testbed/supervisor/control.js";
import { describe, isUp } from "../../lab/testbed/supervisor/describe.js";
import type { Named } from "./options.js";

export interface ChangeOptions extends Named {
  wait: boolean;
}

/** Exits with 1 unless every router answers. */
export async function status({ name, json }: Named & { json?: boolean }): Promise<void> {
  const snapshot = await snapshotAt(folderOf(name));
  if (!snapshot) throw notUp(name);
  console.log(json ? JSON.stringify(snapshot) : describe(snapshot));
  if (!snapshot.routers.every(isUp)) process.exitCode = 1;
}

export async function down({ name, keepLogs: out }: Named & { keepLogs?: string | true }): Promise<void> {
  const folder = folderOf(name);
  if (out !== undefined && existsSync(folder)) {
    const kept =
      out === true ? join("logs", `${name}-${new Date().toISOString().slice(0, 19).replaceAll(":", "")}`) : out;
    await keepLogs(folder, kept);
    tell(`The logs are in ${kept}.`);
  }
  tell((await takeDown(folder)) ? `Testbed "${name}" is down.` : `No testbed "${name}" is up.`);
}

export async function change(what: Change, { name, wait }: ChangeOptions): Promise<void> {
  const folder = folderOf(name);
  tell(...(await call(folder, "change", what)));
  if (wait) tell(...(await call(folder, "settle")));
}

export async function set(settings: string[], options: ChangeOptions & { router?: string[] }): Promise<void> {
  const { changedConfigs } = await import("../../lab/testbed/operate/settings.js");
  const spec = await call(folderOf(options.name), "spec");
  const configs = await changedConfigs(spec, settings, options.router);
  // The live page and reports show this.
  const what = settings.map((one) => (/key|secret|password/i.test(one) ? `${one.split("=")[0]}=…` : one)).join(" ");
  await change({ kind: "set", configs, before: spec.configs, what }, options);
}

export async function logs(router: string | undefined, { name, tail }: Named & { tail?: number }): Promise<void> {
  const folder = folderOf(name);
  if (!existsSync(folder)) throw notUp(name);
  const all = await logsIn(folder);
  if (router === undefined) {
    const texts = await Promise.all(
      [...all].map(async ([of, read]): Promise<[string, string]> => [of, await read(tail)]),
    );
    const lines = mergeLogs(texts);
    const width = Math.max(...[...all.keys()].map(({ length }) => length));
    const shown = lines.slice(Math.max(0, lines.length - (tail ?? Infinity)));
    return print(shown.map(({ name: of, line }) => `${of.padEnd(width)} | ${line}`));
  }
  const snapshot = all.has(router) ? undefined : await snapshotAt(folder);
  const read = all.get(snapshot ? snapshot.routers[routerNamed(snapshot, router, "logs")].name : router);
  if (!read) throw new InputError({ file: "logs" }, unknownWord("router", router, [...all.keys()]));
  print((await read(tail)).split("\n").filter(Boolean));
}

function print(lines: string[]): void {
  if (lines.length > 0) console.log(lines.map(printable).join("\n"));
}
