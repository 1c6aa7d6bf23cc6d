import { createHash } from "node:crypto";
import { createReadStream, statSync } from "node:fs";
import { basename } from "node:path";

import { unreadable } from "../../base/text-file.js";
import { VERSION } from "../../base/version.js";
import { filesOf } from "../../schemes/own/files.js";
import type { Experiment } from "./model.js";
import { hookFilesOf } from "./node-config.js";

/** A digest of each thing that decides an experiment's results. No path is in it, so a copy elsewhere has the same. */
export type Fingerprint = Array<{ of: string; sha256: string }>;

export function digestOf(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex");
}

export async function fingerprintOf({ source, files, runs }: Experiment): Promise<Fingerprint> {
  const fingerprint = [
    { of: "the version of Cairn", sha256: digestOf(VERSION) },
    { of: "the experiment or a --set option", sha256: digestOf(source) },
  ];
  const schemes = [...new Set(runs.flatMap(hookFilesOf))].flatMap(filesOf);
  for (const file of new Set([...files, ...schemes])) {
    const hash = createHash("sha256");
    try {
      // A pipe cannot be read a second time.
      if (statSync(file).isFile()) for await (const piece of createReadStream(file)) hash.update(piece as Buffer);
    } catch (error) {
      throw unreadable(file, error);
    }
    fingerprint.push({ of: basename(file), sha256: hash.digest("hex") });
  }
  // A topology file may name further files.
  for (const { name, routers, links, consumers, producers } of new Set(runs.map(({ topology }) => topology)))
    fingerprint.push({ of: `the topology ${name}`, sha256: digestOf([routers, links, consumers, producers]) });
  return fingerprint;
}

/** The first thing that is not the same in both, if there is one. */
export function changeBetween(before: Fingerprint, now: Fingerprint): string | undefined {
  return (now.find(({ sha256 }, n) => sha256 !== before[n]?.sha256) ?? before.at(now.length))?.of;
}
