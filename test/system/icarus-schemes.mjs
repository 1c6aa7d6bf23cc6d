// Schemes on Icarus's six networks at two cache sizes, 50 requests a second from each consumer: the figures of
// docs/choosing-a-scheme.md. Usage: node test/system/icarus-schemes.mjs [PLACEMENT[+REPLACEMENT] ...]
// A placement is a name, or a mapping such as '{name: gain, spill: false}'.
import { readFileSync } from "node:fs";
import { join } from "node:path";

import { parse } from "yaml";

import { simulate } from "../../dist/index.js";

const FOLDER = join(import.meta.dirname, "../../../shared/icarus");
const NETWORKS = ["path", "tree", "geant", "garr", "wide", "tiscali"];
const names = process.argv.length > 2 ? process.argv.slice(2) : ["nec", "dee", "eecp", "clpc", "eecp+nccr", "gain"];

/** A source becomes a router with no store and a producer on it, since it may have several links. */
function experimentOf(network, ratio) {
  const { nodes, links, consumers, sources } = JSON.parse(readFileSync(join(FOLDER, `${network}.json`), "utf8"));
  const isAccess = ({ a, b }) => consumers.includes(a) || consumers.includes(b);
  return {
    topology: {
      routers: nodes
        .filter(({ id }) => !consumers.includes(id))
        .map(({ id, cacheSize, betweenness }) => ({
          id: `n${id}`,
          capacity: cacheSize?.[ratio] ?? 0,
          config: { betweenness },
        })),
      links: links
        .filter((link) => !isAccess(link))
        .map(({ a, b, delayMs, weight }) => ({ a: `n${a}`, b: `n${b}`, delayMs, cost: weight })),
      consumers: links
        .filter(isAccess)
        .map(({ a, b, delayMs }) => ({ at: `n${consumers.includes(a) ? b : a}`, delayMs })),
      producers: sources.map((id) => ({ at: `n${id}`, delayMs: 0 })),
    },
    workload: { contents: 10_000, alpha: 0.8, ratePerConsumer: 50, warmup: 50_000, requests: 100_000, size: 16 },
    cache: {
      schemes: names.map((label) => {
        const [placement, replacement] = label.split(/\+(?=\w)/);
        return { placement: parse(placement), replacement, label };
      }),
    },
  };
}

const all = [];
console.log(`| mean latency, ms | ${names.join(" | ")} | offline greedy |\n|${" --- |".repeat(names.length + 2)}`);
for (const network of NETWORKS) {
  for (const ratio of [0.05, 0.25]) {
    const runs = await simulate(experimentOf(network, ratio));
    const cells = [...runs.map((run) => run.meanLatencyMs), runs[0].greedyLatencyMs];
    console.log(`| ${network} ${ratio} | ${cells.map((ms) => ms.toFixed(2)).join(" | ")} |`);
    all.push(runs);
  }
}
const means = (of) =>
  names.map((_, n) => ((100 * all.reduce((sum, runs) => sum + of(runs[n]), 0)) / all.length).toFixed(1));
console.log(`| hits, % | ${means((run) => run.hitRatio).join(" | ")} | |`);
console.log(`| above greedy, % | ${means((run) => run.meanLatencyMs / run.greedyLatencyMs - 1).join(" | ")} | |`);
