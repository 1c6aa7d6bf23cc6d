// This folder runs in the browser, so from outside it imports only types.
import type { History } from "../../record/recorder.js";
import type { Snapshot } from "../snapshot.js";
import { byId, load, percent, row, shape } from "./dom.js";
import { drawHistory } from "./history.js";
import { chosen, showHolders, showRouter } from "./stores.js";

const REFRESH_MS = 1000;
/** Listing stores is work for the routers. */
const STORES_MS = 3000;
const TYPING_MS = 300;
const WINDOW_MS = 10_000;
/** Hellos alone stay below this. */
const BUSY_KBPS = 8;
const MAX_LABELLED_LINKS = 24;

/** Each second, between two snapshots. A counter that fell belongs to a router that has restarted. */
function rate(now: Snapshot, before: Snapshot, read: (of: Snapshot) => number | null | undefined): number {
  const [later, earlier] = [read(now) ?? 0, read(before) ?? 0];
  return now.time > before.time ? (1000 * (later < earlier ? later : later - earlier)) / (now.time - before.time) : 0;
}

interface Rates {
  routers: Array<{ interests: number; hitRatio?: number }>;
  /** In kbit/s, each way. */
  links: number[][];
}

function ratesOf(now: Snapshot, before: Snapshot): Rates {
  return {
    routers: now.routers.map((_, n) => {
      const [hits, misses] = (["hits", "misses"] as const).map((key) =>
        rate(now, before, (of) => of.routers[n].status?.cache[key]),
      );
      return { interests: hits + misses, hitRatio: hits + misses > 0 ? hits / (hits + misses) : undefined };
    }),
    links: now.links.map((_, n) => [0, 1].map((side) => rate(now, before, (of) => of.links[n].bytes[side]) / 125)),
  };
}

function drawMap({ routers, links }: Snapshot, rates: Rates): void {
  const radius = Math.max(7, Math.min(22, 80 / Math.sqrt(routers.length)));
  const font = { "font-size": Math.max(10, 0.68 * radius) };
  const loads = rates.links.map(([forth, back]) => forth + back);
  const most = loads.reduce((a, b) => Math.max(a, b), 10 * BUSY_KBPS);

  const lines = links.map(({ a, b, alive }, n) =>
    shape("path", {
      d: `M${routers[a].x} ${routers[a].y}L${routers[b].x} ${routers[b].y}`,
      class: `link ${!alive ? "down" : loads[n] > BUSY_KBPS ? "busy" : ""}`,
      "stroke-width": 1.5 + (alive ? (0.55 * radius * loads[n]) / most : 0),
    }),
  );
  const labels = links.flatMap(({ a, b, alive }, n) => {
    if (links.length > MAX_LABELLED_LINKS || !alive || loads[n] <= BUSY_KBPS) return [];
    // Off centre, so that the labels of links that cross do not meet.
    const [x, y] = (["x", "y"] as const).map((axis) => 0.57 * routers[a][axis] + 0.43 * routers[b][axis]);
    return shape("text", { x, y, class: "label rate", "font-size": 13 }, `${Math.round(loads[n])} kbit/s`);
  });
  const nodes = routers.map(({ name, x, y, isProducer, status, state }, n) => {
    const { hitRatio } = rates.routers[n];
    const fill = status ? `hsl(32 95% ${100 - 50 * (hitRatio ?? 0)}%)` : state === "up" ? "#e8ecf0" : "#f6d5d2";
    const full = status ? status.cache.entries / Math.max(1, status.cache.capacity) : 0;
    const ring = { r: radius, fill: "none", "stroke-width": radius / 4 };
    const ratio = hitRatio === undefined || links.length > MAX_LABELLED_LINKS ? "" : ` · ${percent(hitRatio)}`;
    return shape(
      "g",
      { transform: `translate(${x} ${y})`, class: "router", "data-router": name },
      chosen.holders.has(name) ? shape("circle", { r: 1.5 * radius, class: "holder" }) : "",
      shape("circle", { ...ring, fill, stroke: state === "up" ? "#d5dbe2" : "#b3261e" }),
      shape("circle", {
        ...ring,
        stroke: "#1b8a5a",
        pathLength: 1,
        "stroke-dasharray": `${full} 1`,
        transform: "rotate(-90)",
      }),
      shape(
        "text",
        { "font-size": 0.95 * radius, "font-weight": 600 },
        !status ? (state === "up" ? "N" : "×") : status.edgeDegree < 16 ? `${status.edgeDegree}` : "?",
      ),
      shape("text", { y: 1.2 * radius + 10, class: "label", ...font }, `${isProducer ? "◆ " : ""}${name}${ratio}`),
    );
  });
  byId("map").replaceChildren(...lines, ...labels, ...nodes);
}

function fillTables({ routers, links }: Snapshot, rates: Rates): void {
  const routerRows = routers.map(({ id, name, status, state = "down" }, n) => {
    const title = id === name ? name : `${name} (${id})`;
    if (!status) return row(state === "up", [title, state === "up" ? "NFD" : state, "", "", "", "", ""]);
    const { cache, edgeDegree, routing } = status;
    const { interests, hitRatio } = rates.routers[n];
    const stored = `${cache.entries} / ${cache.capacity}`;
    return row(true, [
      title,
      cache.placement,
      edgeDegree < 16 ? edgeDegree : "unknown",
      routing.prefixes,
      stored,
      Math.round(interests),
      percent(hitRatio),
    ]);
  });
  for (const [n, line] of routerRows.entries()) line.dataset.router = routers[n].name;
  const linkRows = links.map(({ a, b, delayMs, cost, alive }, n) => {
    const traffic = rates.links[n].map((kbps) => (alive ? Math.round(kbps) : "down"));
    return row(alive, [
      `${routers[a].name} – ${routers[b].name}`,
      `${+delayMs.toFixed(1)} ms`,
      +cost.toFixed(2),
      ...traffic,
    ]);
  });
  byId("routers").replaceChildren(...routerRows);
  byId("links").replaceChildren(...linkRows);
}

let snapshots: Snapshot[] = [];

async function refresh(): Promise<void> {
  const summary = byId("summary");
  try {
    const now = await load<Snapshot>("status");
    drawHistory(await load<History>("history"));
    snapshots = [...snapshots.filter(({ time }) => time >= now.time - WINDOW_MS), now];
    const rates = ratesOf(now, snapshots[0]);
    drawMap(now, rates);
    fillTables(now, rates);
    document.title = byId("title").textContent = `Cairn testbed: ${now.topology}`;
    const routers = `${now.routers.filter(({ state }) => state === "up").length} of ${now.routers.length} routers`;
    const links = `${now.links.filter(({ alive }) => alive).length} of ${now.links.length} links`;
    summary.textContent = `${now.ready ? "" : "Starting. "}${routers} and ${links} are up.`;
    summary.className = "";
  } catch {
    summary.textContent = "The testbed does not answer. These are its last figures.";
    summary.className = "lost";
    snapshots = [];
  }
  setTimeout(() => void refresh(), REFRESH_MS);
}

async function showStores(): Promise<void> {
  const now = snapshots.at(-1);
  // That the testbed does not answer is said at the top.
  if (now && !document.hidden) await Promise.allSettled([showRouter(now), showHolders()]);
}

async function refreshStores(): Promise<void> {
  await showStores();
  setTimeout(() => void refreshStores(), STORES_MS);
}

// Not on click: the map may be drawn anew between press and release.
document.addEventListener("pointerdown", ({ target }) => {
  const router = (target as Element).closest("[data-router]")?.getAttribute("data-router");
  if (!router) return;
  chosen.router = router;
  void showStores().then(() => byId("router").scrollIntoView({ block: "nearest" }));
});
let typing: ReturnType<typeof setTimeout> | undefined;
byId("name").addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(() => void showHolders(), TYPING_MS);
});

void refreshStores();
void refresh();
