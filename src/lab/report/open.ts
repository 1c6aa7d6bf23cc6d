import { existsSync, readFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";

import { parseHTML } from "linkedom";

import { InputError } from "../../base/errors.js";
import { groupBy } from "../../base/lists.js";
import { JOURNAL, readJournal } from "../results/journal.js";
import { FORMAT, MANIFEST, type Manifest, readManifest } from "../results/manifest.js";
import { REPORT } from "../results/output.js";
import type { RunResult } from "../results/result.js";
import type { Topology } from "../topology/model.js";

export interface StoredResults {
  folder: string;
  manifest: Manifest;
  /** In the order of the sweep. */
  results: RunResult[];
}

/** Reads a folder that this or any earlier release wrote. */
export function openResults(folder: string): StoredResults {
  if (!existsSync(join(folder, JOURNAL))) {
    const cause = existsSync(folder) ? `is no folder of results: it has no ${JOURNAL}` : "does not exist";
    throw new InputError({ file: folder }, cause);
  }
  const manifest = readManifest(folder);
  const { results, damage } = readJournal(folder, manifest?.runs.length);
  if (damage.length > 0) throw damage[0];
  // Its runs could not be told from another experiment's.
  if (!manifest && results.some(({ series }) => series))
    throw new InputError({ file: join(folder, MANIFEST) }, `is missing; copy it together with ${JOURNAL}`);
  return { folder, manifest: manifest ?? firstReleaseManifest(folder, results), results };
}

/** The first release wrote none. Its runs tell of the network, and its page, if the sweep got that far, of the rest. */
function firstReleaseManifest(folder: string, results: RunResult[]): Manifest {
  const file = join(folder, REPORT);
  const { document } = parseHTML(existsSync(file) ? readFileSync(file, "utf8") : "<html></html>");
  const textOf = (selector: string): string | undefined => document.querySelector(selector)?.textContent ?? undefined;
  const listed = (term: string): string[] => {
    let current = "";
    const terms = [...document.querySelectorAll("dt")].filter((dt) => (current = dt.textContent || current) === term);
    return terms.map((dt) => dt.nextElementSibling?.textContent ?? "");
  };
  const [, method = "Made", version = "0.1.0"] = /^(.+) by Cairn (\S+):/.exec(textOf("body > .note") ?? "") ?? [];
  const planned = Number(/of (\d+) runs did not/.exec(textOf("body > .warning") ?? "")?.[1] ?? 0);

  const alike = groupBy(results, ({ routers, links }) => [
    routers.map(({ router }) => router),
    links.map(({ a, b }) => [a, b]),
  ]);
  const runs = new Array<number>(Math.max(planned, results.at(-1)?.run ?? 0)).fill(0);
  for (const [n, same] of alike.entries()) for (const { run } of same) runs[run - 1] = n;
  const names = listed("Network").map((line) => line.slice(0, line.lastIndexOf(":")));
  const workload = listed("Workload").join("\n");
  return {
    format: FORMAT,
    name: textOf("h1") ?? basename(resolve(folder)),
    description: textOf("h1 + p:not(.note)"),
    source: textOf("pre") ?? "",
    notes: listed("Assumed"),
    method,
    version,
    parameters: [...new Set(results.flatMap(({ parameters }) => Object.keys(parameters)))],
    keys: {},
    fixed: {},
    networks: alike.map(([first], n) => networkOf(first, names.length === alike.length ? names[n] : "network")),
    scenarios: alike.map((_, network) => ({ network, workload, outages: [] })),
    runs,
  };
}

/** Enough of it to draw a map. */
function networkOf({ routers, links }: RunResult, name: string): Topology {
  const indices = new Map(routers.map(({ router }, n) => [router, n]));
  return {
    name,
    routers: routers.map(({ router }) => ({ id: router })),
    links: links.map(({ a, b }) => ({ a: indices.get(a) ?? 0, b: indices.get(b) ?? 0 })),
    consumers: [],
    producers: [],
  } as unknown as Topology;
}
