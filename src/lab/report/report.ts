import { groupBy } from "../../base/lists.js";
import { measureOf } from "../experiment/measures.js";
import { type Case, casesOf, counted, describeParameters, extraKeys } from "../results/cases.js";
import { type Manifest, scenarioOf } from "../results/manifest.js";
import type { RunResult } from "../results/result.js";
import { estimate } from "../results/statistics.js";
import { troubleKeys } from "../results/table.js";
import type { Topology } from "../topology/model.js";
import { axisTitle, Charts } from "./charts.js";
import { curveOverTime, isAllZero, latencyCurve } from "./curves.js";
import { Gallery, type Markup, markup, section } from "./html.js";
import { mapsOf } from "./map.js";
import { page } from "./page.js";
import { classTable, schemeTable } from "./tables.js";

const CHARTED = ["hitRatio", "meanLatencyMs", "meanHops", "energySaving", "meanLinkLoadKbps", "copiesPerItem"];
const TABLED = ["hitRatio", "meanLatencyMs", "p95LatencyMs", "meanHops", "producerLoad", "aggregatedRatio"];
const COSTS = ["maxLinkLoadKbps", "energySaving", "copiesPerItem", "controlBytes"];
const TIMED = ["hitRatio", "meanLatencyMs", "producerLoad"] as const;
/** Drawn only where they happen. */
const TIMED_TROUBLES = ["failedRatio", "retransmissions"] as const;
const MAX_LINES = 30;
const MAX_SOURCE_CHARACTERS = 50_000;

/** One page that needs no other file and no network, and the pictures in it. */
export function reportOf(manifest: Manifest, results: readonly RunResult[]): { page: string; gallery: Gallery } {
  const cases = casesOf(results);
  const gallery = new Gallery();
  const figure = gallery.figure.bind(gallery);
  const charts = new Charts([...new Set(cases.map(({ scheme }) => scheme))]);
  const colourOf = (scheme: string): string => charts.colourOf(scheme);
  const points = groupBy(cases, ({ parameters }) => parameters);
  const extras = extraKeys(results);
  const troubles = troubleKeys(results);
  if (troubles.includes("maxUtilisation")) troubles.unshift("goodputMbps");
  const known = (keys: string[], among: Case[]): string[] => keys.filter((key) => among.some((of) => of.measures[key]));

  const atEachPoint = (title: string, render: (point: Case[], label: string) => Markup): Markup =>
    section(
      title,
      points.map((point) => {
        const label = describeParameters(point[0].parameters);
        return { label, render: () => render(point, label) };
      }),
    );
  const grid = (among: Case[], suffix: string, draw: (key: string) => Markup): Markup => {
    const figures = known([...CHARTED, ...troubles, ...extras], among).map((key) =>
      figure(draw(key), measureOf(key).label, `${key} ${suffix}`),
    );
    return markup`<div class="grid">${figures}</div>`;
  };

  const sweeps = manifest.parameters.flatMap((parameter) => {
    const others = ({ parameters }: Case): string =>
      describeParameters(Object.fromEntries(Object.entries(parameters).filter(([key]) => key !== parameter)));
    const swept = cases.filter(({ parameters }) => parameter in parameters);
    const lines = groupBy(swept, others).filter((line) => groupBy(line, (of) => of.parameters[parameter]).length > 1);
    const panels = lines.map((line) => ({
      label: others(line[0]),
      render: () =>
        grid(line, `by ${parameter} ${others(line[0])}`, (key) =>
          charts.sweep(key, parameter, manifest.keys[parameter] ?? parameter, line),
        ),
    }));
    return panels.length > 0 ? [section(`By ${parameter}`, panels)] : [];
  });

  const comparison = atEachPoint("Schemes compared", (point, label) => {
    const keys = known([...TABLED, ...troubles, ...COSTS, ...extras], point);
    const bars = sweeps.length === 0 && grid(point, label, (key) => charts.bars(key, point));
    const classes = point[0].results[0].classes.length > 1 && markup`<h3>By class</h3>${classTable(point, colourOf)}`;
    return markup`${schemeTable(point, keys, colourOf)}${bars}${classes}`;
  });

  const overTime =
    results.some(({ series }) => series) &&
    atEachPoint("Over time", (all, label) => {
      const point = all.filter((of) => of.results[0].series);
      if (point.length === 0) return markup`<p class="note">These results are older than the series.</p>`;
      const outages = groupBy(
        point.flatMap((of) => scenarioOf(manifest, of.results[0].run).outages),
        (outage) => outage,
      ).map(([first]) => first);
      const warmup = estimate(point.flatMap((of) => of.results.map(({ series }) => series?.warmupSeconds)))?.mean ?? 0;
      const figures = [...TIMED, ...TIMED_TROUBLES].flatMap((key, n) => {
        const curves = point.map((of) => curveOverTime(of, key));
        if (n >= TIMED.length && isAllZero(curves)) return [];
        const chart = charts.overTime(axisTitle(key), curves, outages, warmup);
        return figure(chart, measureOf(key).label, `${key} over time ${label}`);
      });
      const latencies = point.map(latencyCurve).filter(({ points }) => points.length > 0);
      if (latencies.length > 0)
        figures.push(
          figure(charts.distribution(latencies), "Distribution of latency", `latency distribution ${label}`),
        );
      return markup`<div class="grid">${figures}</div>
<p class="note">A request counts at the time when it was made. Lines are means over the seeds. The distribution leaves out the warm-up.</p>`;
    });

  const networkOf = (of: Case): number => scenarioOf(manifest, of.results[0].run).network;
  const maps = atEachPoint("Where the hits are", (point, label) => {
    const figures = groupBy(point, networkOf).flatMap((same) =>
      mapsOf(manifest.networks[networkOf(same[0])], same).map((map, n) =>
        figure(map, same[n].scheme, `map ${same[n].scheme} ${label}`),
      ),
    );
    const isLarge = point.length < 3 || manifest.networks[networkOf(point[0])].routers.length > 150;
    return markup`<div class="grid${isLarge && " wide"}">${figures}</div>
<p class="note">Colour follows the square root of a router's hits, and a link's width its load. Point at a router for its name.</p>`;
  });

  const seeds = cases.reduce((most, { results }) => Math.max(most, results.length), 0);
  const intervals =
    seeds > 1
      ? `Means over ${seeds} seeds, with 95% confidence intervals. The best is marked only where its interval overlaps no other.`
      : "One seed, so there are no confidence intervals, and no best is marked.";
  const { name, description, method, version, runs, shard } = manifest;
  const unfinished = runs.length - results.length;
  const why = shard === undefined ? "did not finish" : `are not in this folder, which is shard ${shard}`;
  const body = markup`<h1>${name}</h1>${description !== undefined && markup`<p>${description}</p>`}
<p class="note">${method} by Cairn ${version}: ${counted(results.length, "run")}. ${intervals}</p>
${unfinished > 0 && markup`<p class="warning">Incomplete: ${unfinished} of ${runs.length} runs ${why}.</p>`}
${comparison}${sweeps}${overTime}${maps}${setup(manifest, results)}`;
  return { page: page(`${name} - Cairn`, body), gallery };
}

function setup({ networks, scenarios, notes, source }: Manifest, results: readonly RunResult[]): Markup {
  const distinct = (term: string, texts: string[]): Markup[] => {
    const lines = [...new Set(texts)];
    if (lines.length > MAX_LINES) lines.splice(MAX_LINES, Infinity, `... and ${lines.length - MAX_LINES} more`);
    return lines.map((text, n) => markup`<dt>${n === 0 && term}</dt><dd>${text}</dd>`);
  };
  const warnings = results.flatMap(({ run, warnings }) => warnings.map((warning) => `Run ${run}: ${warning}`));
  const workloads = scenarios.flatMap(({ workload }) => workload.split("\n")).filter(Boolean);
  const cut = source.length > MAX_SOURCE_CHARACTERS && "\n... (cut short)";
  return markup`<section><header><h2>What was run</h2></header><dl>
${distinct("Network", networks.map(describeNetwork))}${distinct("Workload", workloads)}
${distinct("Assumed", notes)}${distinct("Warnings", warnings)}
<dt>Hit ratio</dt><dd>Requests answered by a cache. A request that joined another in a PIT counts as aggregated instead.</dd>
<dt>Offline greedy</dt><dd>A fixed placement that knows every popularity, and adds the copy that saves the most delay until the stores are full. It is computed, not run: a reference, not a bound.</dd>
<dt>Bound</dt><dd>What no scheme can pass: the hits of one store that has all the room and knows the future, and the latency of the best fixed placement.</dd>
</dl><details><summary>The experiment</summary><pre>${source.slice(0, MAX_SOURCE_CHARACTERS)}${cut}</pre></details></section>`;
}

function describeNetwork({ name, routers, links, consumers, producers }: Topology): string {
  const parts = {
    router: routers,
    link: links,
    ...(producers.length > 0 && { consumer: consumers, producer: producers }),
  };
  return `${name}: ${Object.entries(parts)
    .map(([noun, { length }]) => counted(length, noun))
    .join(", ")}`;
}
