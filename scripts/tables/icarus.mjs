// Icarus's six networks as experiments. They are other people's data, which lies beside the checkout in ../shared.
import { readFileSync } from "node:fs";
import { join } from "node:path";

import { ROOT } from "./lab.mjs";

export const NETWORKS = { path: "path", tree: "tree", geant: "GEANT", garr: "GARR", wide: "WIDE", tiscali: "Tiscali" };
export const RATIOS = [0.05, 0.25];

/** A source becomes a router with no store and a producer on it, since it may have several links. */
export function experimentOf(network, ratio, schemes) {
  const file = join(ROOT, "../shared/icarus", `${network}.json`);
  const { nodes, links, consumers, sources } = JSON.parse(readFileSync(file, "utf8"));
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
    cache: { schemes },
  };
}
