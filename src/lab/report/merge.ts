import { basename, resolve } from "node:path";

import { InputError } from "../../base/errors.js";
import { groupBy } from "../../base/lists.js";
import { changeBetween } from "../experiment/fingerprint.js";
import type { Parameters } from "../experiment/model.js";
import { isSameResult } from "../results/journal.js";
import { type Manifest, SIMULATED } from "../results/manifest.js";
import type { RunResult } from "../results/result.js";
import type { StoredResults } from "./open.js";

const MAX_LISTED_RUNS = 20;

/**
 * Folders of one simulated experiment, such as its shards, become one, whatever their order. Any others are set side by
 * side, each as a `source` of its own.
 */
export function merge(folders: readonly StoredResults[]): Omit<StoredResults, "folder"> & { notes: string[] } {
  // No two live runs are the same.
  const parts = groupBy(folders, ({ folder, manifest: { method, fingerprint } }) =>
    method === SIMULATED && fingerprint ? fingerprint.map(({ sha256 }) => sha256) : resolve(folder),
  ).map(joinShards);
  refuseStrayShards(parts);
  const { manifest, results } = parts.length === 1 ? parts[0] : sideBySide(parts);
  if (results.length === 0) throw new InputError({ file: folders[0].folder }, "holds no finished run");

  const present = new Set(results.map(({ run }) => run));
  const missing = manifest.runs.map((_, n) => n + 1).filter((run) => !present.has(run));
  const listed = missing.slice(0, MAX_LISTED_RUNS).join(", ") + (missing.length > MAX_LISTED_RUNS ? ", ..." : "");
  const note = `Incomplete: ${missing.length} of ${manifest.runs.length} runs are missing: ${listed}`;
  return { manifest: { ...manifest, shard: undefined, figures: undefined }, results, notes: missing[0] ? [note] : [] };
}

function joinShards(shards: StoredResults[]): StoredResults {
  const byRun = new Map<number, { folder: string; result: RunResult }>();
  for (const { folder, results } of shards) {
    for (const result of results) {
      const known = byRun.get(result.run);
      if (known && !isSameResult(known.result, result)) {
        const causes = "a scheme that uses Math.random or Date, or another build of Cairn or Node";
        throw new InputError(
          { file: folder },
          `run ${result.run} differs from that in ${known.folder}; look for ${causes}`,
        );
      }
      byRun.set(result.run, { folder, result });
    }
  }
  return { ...shards[0], results: Array.from(byRun.values(), ({ result }) => result).sort((a, b) => a.run - b.run) };
}

/** Shards that add up to no whole, beside other shards, were surely meant to be of the same experiment. */
function refuseStrayShards(parts: StoredResults[]): void {
  const sharded = parts.filter(({ manifest }) => manifest.shard !== undefined);
  const stray = sharded.findLast(({ manifest, results }) => results.length < manifest.runs.length);
  const other = sharded.find((part) => part !== stray);
  if (!stray || !other) return;
  const change = changeBetween(other.manifest.fingerprint ?? [], stray.manifest.fingerprint ?? []);
  throw new InputError({ file: stray.folder }, `is a shard of another sweep than ${other.folder}: ${change} differs`);
}

function sideBySide(parts: StoredResults[]): Omit<StoredResults, "folder"> {
  const manifests = parts.map(({ manifest }) => manifest);
  const distinct = (read: (manifest: Manifest) => string | string[] | undefined): string[] => [
    ...new Set(manifests.flatMap((manifest) => read(manifest) ?? [])),
  ];
  const labels = labelsOf(parts);
  const merged: Manifest = {
    format: manifests[0].format,
    name: distinct(({ name }) => name).join(" and "),
    description: distinct(({ description }) => description).join(" ") || undefined,
    source: manifests.map(({ source }, n) => `# ${labels[n]}\n${source}`).join("\n\n"),
    notes: distinct(({ notes }) => notes),
    method: distinct(({ method }) => method)
      .map((method, n) => (n === 0 ? method : method.toLowerCase()))
      .join(" and "),
    version: distinct(({ version }) => version).join(" and "),
    parameters: distinct(({ parameters }) => parameters),
    keys: Object.fromEntries(manifests.flatMap(({ keys }) => Object.entries(keys))),
    fixed: {},
    networks: [],
    scenarios: [],
    runs: [],
  };
  const results = parts.flatMap(({ manifest, results }, n) => {
    const [networks, scenarios, runs] = [merged.networks.length, merged.scenarios.length, merged.runs.length];
    merged.networks = merged.networks.concat(manifest.networks);
    merged.scenarios = merged.scenarios.concat(
      manifest.scenarios.map((of) => ({ ...of, network: of.network + networks })),
    );
    merged.runs = merged.runs.concat(manifest.runs.map((scenario) => scenario + scenarios));
    return results.map((result) => ({
      ...result,
      run: result.run + runs,
      source: result.source === undefined ? labels[n] : `${labels[n]}: ${result.source}`,
      parameters: lineUp(result.parameters, manifest, merged),
    }));
  });
  return { manifest: merged, results };
}

/** Where only another experiment sweeps a key, this one's single value stands for it. */
function lineUp(own: Parameters, { fixed }: Manifest, { parameters, keys }: Manifest): Parameters {
  const values = parameters.map((name) => [name, own[name] ?? fixed[keys[name]]] as const);
  return Object.fromEntries(values.filter(([, value]) => value !== undefined));
}

/** The shortest way of naming that tells them all apart. */
function labelsOf(parts: StoredResults[]): string[] {
  const namings: Array<(part: StoredResults) => string> = [
    ({ manifest: { method } }) => ({ [SIMULATED]: "simulated", "Run live": "live" })[method] ?? "",
    ({ manifest }) => manifest.name,
    ({ folder }) => basename(resolve(folder)),
  ];
  const choices = namings.map((naming) => parts.map(naming));
  return choices.find((names) => new Set(["", ...names]).size > parts.length) ?? parts.map(({ folder }) => folder);
}
