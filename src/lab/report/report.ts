import { groupBy } from "../../base/lists.js";
import { VERSION } from "../../base/version.js";
import { measureOf } from "../experiment/measures.js";
import type { Experiment, Run } from "../experiment/model.js";
import { type Case, casesOf, describeParameters, extraKeys } from "../results/cases.js";
import type { RunResult } from "../results/result.js";
import { anyFailed } from "../results/table.js";
import { Charts } from "./charts.js";
import { figure, type Markup, markup, section } from "./html.js";
import { mapsOf } from "./map.js";
import { page } from "./page.js";
import { classTable, schemeTable } from "./tables.js";

const CHARTED = ["hitRatio", "meanLatencyMs", "meanHops", "energySaving", "meanLinkLoadKbps", "copiesPerItem"];
const TABLED = ["hitRatio", "meanLatencyMs", "p95LatencyMs", "meanHops", "producerLoad", "aggregatedRatio"];
const COSTS = ["maxLinkLoadKbps", "energySaving", "copiesPerItem", "controlBytes"];
const MAX_LINES = 30;
const MAX_SOURCE_CHARACTERS = 50_000;

/** One page that needs no other file and no network. `method` says how the runs were made, as in "Simulated". */
export function reportOf(experiment: Experiment, results: readonly RunResult[], method: string): string {
  const cases = casesOf(experiment, results);
  const charts = new Charts([...new Set(cases.map(({ scheme }) => scheme))]);
  const colourOf = (scheme: string): string => charts.colourOf(scheme);
  const points = groupBy(cases, ({ parameters }) => parameters);
  const extras = extraKeys(results);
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
    const figures = known([...CHARTED, ...extras], among).map((key) =>
      figure(draw(key), measureOf(key).label, `${key} ${suffix}`),
    );
    return markup`<div class="grid">${figures}</div>`;
  };

  const sweeps = experiment.parameters.flatMap((parameter) => {
    const others = ({ parameters }: Case): string =>
      describeParameters(Object.fromEntries(Object.entries(parameters).filter(([key]) => key !== parameter)));
    const swept = cases.filter(({ parameters }) => parameter in parameters);
    const lines = groupBy(swept, others).filter((line) => groupBy(line, (of) => of.parameters[parameter]).length > 1);
    const panels = lines.map((line) => ({
      label: others(line[0]),
      render: () => grid(line, `by ${parameter} ${others(line[0])}`, (key) => charts.sweep(key, parameter, line)),
    }));
    return panels.length > 0 ? [section(`By ${parameter}`, panels)] : [];
  });

  const comparison = atEachPoint("Schemes compared", (point, label) => {
    const keys = known([...TABLED, ...(anyFailed(results) ? ["failedRatio"] : []), ...COSTS, ...extras], point);
    const bars = sweeps.length === 0 && grid(point, label, (key) => charts.bars(key, point));
    const classes = point[0].results[0].classes.length > 1 && markup`<h3>By class</h3>${classTable(point, colourOf)}`;
    return markup`${schemeTable(point, keys, colourOf)}${bars}${classes}`;
  });

  const maps = atEachPoint("Where the hits are", (point, label) => {
    const figures = groupBy(point, ({ run }) => run.topology.name).flatMap((same) =>
      mapsOf(same).map((map, n) => figure(map, same[n].scheme, `map ${same[n].scheme} ${label}`)),
    );
    const isLarge = point.length < 3 || point[0].run.topology.routers.length > 150;
    return markup`<div class="grid${isLarge && " wide"}">${figures}</div>
<p class="note">Colour follows the square root of a router's hits, and a link's width its load. Point at a router for its name.</p>`;
  });

  const seeds = cases.reduce((most, { results }) => Math.max(most, results.length), 0);
  const intervals =
    seeds > 1 ? `Means over ${seeds} seeds, with 95% confidence intervals.` : "One seed, so no confidence intervals.";
  const unfinished = experiment.runs.length - results.length;
  return page(
    `${experiment.name} - Cairn`,
    markup`<h1>${experiment.name}</h1>${experiment.description !== undefined && markup`<p>${experiment.description}</p>`}
<p class="note">${method} by Cairn ${VERSION}: ${counted(results.length, "run")}. ${intervals}</p>
${unfinished > 0 && markup`<p class="warning">Incomplete: ${unfinished} of ${experiment.runs.length} runs did not finish.</p>`}
${comparison}${sweeps}${maps}${setup(experiment, results)}`,
  );
}

function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

function setup({ runs, notes, source }: Experiment, results: readonly RunResult[]): Markup {
  const distinct = (term: string, texts: string[]): Markup[] => {
    const lines = [...new Set(texts)];
    if (lines.length > MAX_LINES) lines.splice(MAX_LINES, Infinity, `... and ${lines.length - MAX_LINES} more`);
    return lines.map((text, n) => markup`<dt>${n === 0 && term}</dt><dd>${text}</dd>`);
  };
  const warnings = results.flatMap(({ run, warnings }) => warnings.map((warning) => `Run ${run}: ${warning}`));
  const cut = source.length > MAX_SOURCE_CHARACTERS && "\n... (cut short)";
  return markup`<section><header><h2>What was run</h2></header><dl>
${distinct("Network", runs.map(networkOf))}${distinct("Workload", runs.map(workloadOf))}
${distinct("Assumed", notes)}${distinct("Warnings", warnings)}
<dt>Hit ratio</dt><dd>Requests answered by a cache. A request that joined another in a PIT counts as aggregated instead.</dd>
<dt>Offline greedy</dt><dd>A fixed placement that knows every popularity, and adds the copy that saves the most delay until the stores are full. It is computed, not run: a reference, not a bound.</dd>
</dl><details><summary>The experiment</summary><pre>${source.slice(0, MAX_SOURCE_CHARACTERS)}${cut}</pre></details></section>`;
}

function networkOf({ topology: { name, routers, links, consumers, producers } }: Run): string {
  const parts = { router: routers, link: links, consumer: consumers, producer: producers };
  return `${name}: ${Object.entries(parts)
    .map(([noun, { length }]) => counted(length, noun))
    .join(", ")}`;
}

function workloadOf({ workload: { trace, classes, catalogs, rate, warmup, requests } }: Run): string {
  const length = `${counted(requests, "request")} after ${warmup.toLocaleString("en")} to warm up`;
  if (trace) return `A trace; ${length}`;
  const parts = classes.map(({ name, catalog, alpha }) => {
    const { contents, lifetimeMs } = catalogs[catalog];
    const shift = lifetimeMs ? `, popular for ${lifetimeMs / 1000} s` : "";
    return `${classes.length > 1 ? `${name}: ` : ""}${counted(contents, "content")}, Zipf ${alpha}${shift}`;
  });
  return `${parts.join("; ")}; ${Number(rate.toPrecision(6))} requests a second; ${length}`;
}
