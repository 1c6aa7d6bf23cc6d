import type { Case } from "../results/cases.js";
import { estimate } from "../results/statistics.js";
import { layoutOf, type Position } from "../topology/layout.js";
import type { Topology } from "../topology/model.js";
import { FONT, type Markup, markup } from "./html.js";

const WIDTH = 360;
const HEIGHT = 250;
const MARGIN = 28;
const NO_STORE_SIZE = 0.55;
const MAX_LABELLED_ROUTERS = 20;
/** From no hits to the most: ColorBrewer's YlOrRd. */
const RAMP = ["#ffffcc", "#ffeda0", "#fed976", "#feb24c", "#fd8d3c", "#fc4e2a", "#e31a1c", "#bd0026", "#800026"];

const layouts = new WeakMap<Topology, Position[]>();

/** A map for each case, all of one topology and on one scale: routers coloured by hits, links as wide as their load. */
export function mapsOf(topology: Topology, cases: Case[]): Markup[] {
  if (!layouts.has(topology)) layouts.set(topology, layoutOf(topology, WIDTH - 2 * MARGIN, HEIGHT - 2 * MARGIN));
  const hits = cases.map(({ results }) =>
    topology.routers.map((_, n) => estimate(results.map(({ routers }) => routers.at(n)?.hits))?.mean),
  );
  const loads = cases.map(({ results }) =>
    topology.links.map((_, n) => estimate(results.map(({ links }) => links.at(n)?.loadKbps))?.mean ?? 0),
  );
  const most = (values: Array<number | undefined>): number => values.reduce<number>((a, b) => Math.max(a, b ?? 0), 1);
  return cases.map((of, n) => draw(topology, of, hits[n], most(hits.flat()), loads[n], most(loads.flat())));
}

function draw(
  topology: Topology,
  of: Case,
  hits: Array<number | undefined>,
  mostHits: number,
  loads: number[],
  mostLoad: number,
): Markup {
  const { routers, links } = topology;
  const fixed = (value: number): number => Number(value.toFixed(1));
  const at = layouts.get(topology)!.map(({ x, y }) => ({ x: fixed(x + MARGIN), y: fixed(y + MARGIN) }));
  const radius = fixed(Math.max(1.5, Math.min(9, 38 / Math.sqrt(routers.length))));
  const consumers = new Set(topology.consumers.map(({ router }) => router));
  const producers = new Set(topology.producers.map(({ router }) => router));

  const lines = links.map(({ a, b }, n) => {
    const width = fixed(0.4 + (0.7 * radius * loads[n]) / mostLoad);
    return markup`<path d="M${at[a].x} ${at[a].y}L${at[b].x} ${at[b].y}" stroke-width="${width}"/>`;
  });
  const nodes = [...routers.keys()]
    .sort((a, b) => (hits[a] ?? 0) - (hits[b] ?? 0))
    .map((n) => {
      const { id, label } = routers[n];
      const count = hits[n];
      const hasStore = of.results[0].routers.at(n)?.storeCapacity !== 0;
      // The square root keeps one busy router from washing out the others.
      const step = Math.min(RAMP.length - 1, Math.floor(Math.sqrt((count ?? 0) / mostHits) * RAMP.length));
      const fill = hasStore && count !== undefined ? RAMP[step] : "#d5d9de";
      const told = !hasStore ? "no store" : count === undefined ? "hits not known" : `${Math.round(count)} hits`;
      const title = `${id}${label ? ` (${label})` : ""}: ${told}`;
      // Smaller, since in grey its colour is that of a few hits.
      return marker(
        at[n],
        hasStore ? radius : fixed(radius * NO_STORE_SIZE),
        fill,
        producers.has(n),
        consumers.has(n),
        title,
      );
    });
  const labels =
    routers.length <= MAX_LABELLED_ROUTERS &&
    routers.map(
      ({ id, label }, n) =>
        markup`<text x="${at[n].x}" y="${at[n].y + radius + 11}">${[...(label ?? id)].slice(0, 16).join("")}</text>`,
    );

  const y = HEIGHT + 16;
  const ramp = RAMP.map(
    (fill, n) => markup`<rect x="${34 + 9 * n}" y="${y - 5}" width="9" height="10" fill="${fill}"/>`,
  );
  const keys = ["consumer", "producer", "no store"].map((name, n) => {
    // The first release did not keep where the applications were.
    if (n < 2 && producers.size === 0) return false;
    const x = 172 + 67 * n;
    const symbol = marker({ x, y }, n === 2 ? 2.5 : 4.5, n === 2 ? "#d5d9de" : "#fff", n === 1, n === 0, name);
    return markup`${symbol}<text x="${x + 9}" y="${y + 3.5}">${name}</text>`;
  });
  return markup`<svg viewBox="0 0 ${WIDTH} ${HEIGHT + 28}" width="${WIDTH}" height="${HEIGHT + 28}" font-family="${FONT}" font-size="10" fill="#222" role="img" aria-label="Hits by router under ${of.scheme}">
<g stroke="#9aa5b1" stroke-linecap="round">${lines}</g>${nodes}<g text-anchor="middle"><g stroke="#fff" stroke-width="2.5" aria-hidden="true">${labels}</g>${labels}</g>
<text x="4" y="${y + 3.5}">0 hits</text>${ramp}<text x="119" y="${y + 3.5}">${Math.round(mostHits).toLocaleString("en")}</text>${keys}</svg>`;
}

function marker(
  { x, y }: Position,
  radius: number,
  fill: string,
  isProducer: boolean,
  isConsumer: boolean,
  title: string,
): Markup {
  const stroke = isConsumer
    ? markup`stroke="#0072b2" stroke-width="${Math.min(1.8, radius / 3).toFixed(1)}"`
    : markup`stroke="#333" stroke-width="0.6"`;
  const rest = markup`fill="${fill}" ${stroke}><title>${title}</title>`;
  if (!isProducer) return markup`<circle cx="${x}" cy="${y}" r="${radius}" ${rest}</circle>`;
  const [left, top] = [x, y].map((centre) => (centre - radius).toFixed(1));
  return markup`<rect x="${left}" y="${top}" width="${2 * radius}" height="${2 * radius}" ${rest}</rect>`;
}
