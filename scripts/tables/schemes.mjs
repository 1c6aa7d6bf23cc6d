// The comparisons of docs/choosing-a-scheme.md.
import { groupBy } from "../../dist/base/lists.js";
import { estimate } from "../../dist/lab/results/statistics.js";
import { experimentOf, NETWORKS, RATIOS } from "./icarus.mjs";
import { code, fixed, mean, percent } from "./lab.mjs";

const DEMANDS = ["steady", "shifting", "live"];
const COSTS = { meanLatencyMs: "latency", meanHops: "hops", meanLinkLoadKbps: "link load", energyJoules: "energy" };
const RIVALS = ["lce", "lcd", "nec", "dee", "clpc", { placement: "eecp", replacement: "nccr" }];
const OFF_PATH = [{ placement: "lce", nearestReplica: true }, "hash"];

const byScheme = (results) => groupBy(results, ({ scheme }) => scheme);
const meanOf = (results, key) => mean(results.map((result) => result[key]));
const placeOf = ({ parameters }) => `${parameters.topology}, ${parameters.workload}`;

/** The networks are averaged within each seed, so that the interval shows chance and not their difference. */
function overSeeds(results, read) {
  const { mean: middle, ci95 } = estimate(groupBy(results, ({ seed }) => seed).map((same) => mean(same.map(read))));
  return `${fixed(middle)} ±${fixed(ci95)}`;
}

async function headline(lab) {
  const results = await lab.run("experiments/headline.yaml");
  const under = (own, demand) => own.filter(({ parameters }) => parameters.workload === demand);
  const lce = results.filter(({ scheme }) => scheme === "lce");
  const ofLce = (own, key) => percent(mean(own.map((result, n) => result[key] / lce[n][key])), 0);
  return [
    ["scheme", ...DEMANDS.map((demand) => `${demand}, ms`), "hits", ...Object.values(COSTS)],
    ...byScheme(results).map((own) => [
      code(own[0].scheme),
      ...DEMANDS.map((demand) => overSeeds(under(own, demand), ({ meanLatencyMs }) => meanLatencyMs)),
      percent(meanOf(own, "hitRatio"), 0),
      ...Object.keys(COSTS).map((key) => ofLce(own, key)),
    ]),
  ];
}

/** In each case and by each measure, how `gain` stands to the best of the others. */
async function againstTheBest(lab) {
  const cases = groupBy(await lab.run("experiments/headline.yaml"), placeOf);
  const cell = (results, key) => {
    const means = byScheme(results).map((own) => ({ scheme: own[0].scheme, value: meanOf(own, key) }));
    const [best] = means.filter(({ scheme }) => scheme !== "gain").sort((a, b) => a.value - b.value);
    const ratio = fixed(means.find(({ scheme }) => scheme === "gain").value / best.value, 2);
    return Number(ratio) > 1 ? `**${ratio}** ${code(best.scheme)}` : ratio;
  };
  return [
    ["case", ...Object.values(COSTS)],
    ...cases.map((results) => [placeOf(results[0]), ...Object.keys(COSTS).map((key) => cell(results, key))]),
  ];
}

async function sixNetworks(lab) {
  const cases = [];
  for (const network in NETWORKS) {
    for (const ratio of RATIOS)
      cases.push(await lab.run(experimentOf(network, ratio, [...RIVALS, ...OFF_PATH, "gain"])));
  }
  const latencies = (read) =>
    Object.keys(NETWORKS).map((_, n) => RATIOS.map((_, r) => fixed(read(cases[2 * n + r]))).join(" / "));
  const ofLce = (s, key) => percent(mean(cases.map((results) => results[s][key] / results[0][key])), 0);
  return [
    ["scheme", ...Object.values(NETWORKS), "hits", "hops", "link load", "energy"],
    ...cases[0].map(({ scheme }, s) => [
      code(scheme),
      ...latencies((results) => results[s].meanLatencyMs),
      percent(mean(cases.map((results) => results[s].hitRatio)), 0),
      ...["meanHops", "meanLinkLoadKbps", "energyJoules"].map((key) => ofLce(s, key)),
    ]),
    ["offline greedy", ...latencies(([{ greedyLatencyMs }]) => greedyLatencyMs), "", "", "", ""],
    ["bound", ...latencies(([{ boundLatencyMs }]) => boundLatencyMs), "", "", "", ""],
  ];
}

async function twoEdges(lab) {
  const results = await lab.run("experiments/two-edges.yaml");
  return [
    ["scheme", "hits", "latency, ms"],
    ...results.map(({ scheme, hitRatio, meanLatencyMs }) => [code(scheme), percent(hitRatio), fixed(meanLatencyMs)]),
  ];
}

export const tables = {
  headline: { rows: headline },
  "against-the-best": { rows: againstTheBest },
  "six-networks": { rows: sixNetworks },
  "two-edges": { rows: twoEdges, quick: true },
};
