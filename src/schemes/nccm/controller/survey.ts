// From the routers' reports to problem P (section 4.1.2).
import { MAX_PLANNED, type Report, type Task } from "../messages.js";
import { type Arc, Graph } from "../planner/graph.js";
import { type CacheRouter, type Content, MAX_COST } from "../planner/problem.js";
import { countGenerations, type Layout } from "../segments.js";
import type { Planning } from "./settings.js";

/** A Problem as plain data, which can be compared, or sent to a worker. */
export interface Survey {
  routers: CacheRouter[];
  arcs: Arc[];
  contents: Array<Content & Layout & { edition: number }>;
  /** Popular contents that no server can reach now. Their caches may be the last copy, so their old tasks stay. */
  orphans: string[];
  /** Whether more pairs of router and content were popular than a plan can have. */
  isCut: boolean;
}

export interface History {
  /** The plan in force, by router. */
  tasks: ReadonlyMap<string, readonly Task[]>;
  /** Undefined for a content that is not to be coded. */
  editionOf(content: string): number | undefined;
}

export function survey(reports: ReadonlyMap<string, Report>, planning: Planning, history: History): Survey {
  const names = [...reports.keys()];
  const all = [...reports.values()];
  const arcs = arcsOf(names, all);
  const graph = new Graph(names.length, arcs);

  const sources = new Map<string, { segments: number; codable: boolean; servers: number[] }>();
  all.forEach(({ serves }, d) => {
    for (const { content, segments, codable } of serves) {
      const source = sources.get(content) ?? { segments, codable, servers: [] };
      source.codable &&= codable && segments === source.segments;
      source.servers.push(d);
      sources.set(content, source);
    }
  });
  const planned = new Map([...history.tasks.values()].flat().map(({ content, segments }) => [content, segments]));

  // N_k,n counts downloads, so that a long content is no more popular than a short one.
  const counts = all.flatMap(({ requests }, k) =>
    requests.flatMap(({ content, count }) => {
      const segments = sources.get(content)?.segments ?? planned.get(content);
      return segments && count > 0 ? { k, content, downloads: count / segments } : [];
    }),
  );
  const least = planning.threshold * counts.reduce((sum, { downloads }) => sum + downloads, 0);
  const popular = counts.filter(({ downloads }) => downloads >= least).sort((a, b) => b.downloads - a.downloads);
  const wanted = new Map<string, Set<number>>();
  for (const { k, content } of popular.slice(0, MAX_PLANNED))
    wanted.set(content, (wanted.get(content) ?? new Set<number>()).add(k));

  const contents: Survey["contents"] = [];
  const orphans: string[] = [];
  for (const name of [...wanted.keys()].sort()) {
    const { segments = 0, codable = true, servers = [] } = sources.get(name) ?? {};
    const edition = history.editionOf(name);
    if (!codable || edition === undefined) continue;
    const remote = [...wanted.get(name)!].filter((k) => !servers.includes(k)).sort((a, b) => a - b);
    const requesters = remote.filter((k) => graph.distance(servers, k) < Infinity);
    if (requesters.length > 0) {
      const layout = { segments, chunks: chooseChunks(segments, planning.generationSize) };
      contents.push({ name, ...layout, chunkSize: countGenerations(layout), servers, requesters, edition });
    } else if (remote.length > 0 && planned.has(name)) {
      orphans.push(name);
    }
  }

  const routers = all.map(({ capacity, cacheCost }, d) => {
    const kept = (history.tasks.get(names[d]) ?? []).filter(({ content }) => orphans.includes(content));
    const taken = kept.reduce((sum, task) => sum + task.rows.length * countGenerations(task), 0);
    return { id: names[d], capacity: Math.max(0, capacity - taken), cacheCost: Math.min(cacheCost, MAX_COST) };
  });
  return { routers, arcs, contents, orphans, isCut: popular.length > MAX_PLANNED };
}

/** A link counts if both its routers report it. Each pays its own cost for what it draws. */
function arcsOf(names: string[], reports: Report[]): Arc[] {
  const indexes = new Map(names.map((name, index) => [name, index]));
  const arcs = reports.flatMap(({ links }, to) =>
    links.flatMap(({ neighbor, cost }) => {
      const from = indexes.get(neighbor) ?? to;
      const isMutual = from !== to && reports[from].links.some((back) => back.neighbor === names[to]);
      return isMutual ? { from, to, cost: Math.min(cost, MAX_COST) } : [];
    }),
  );
  return arcs.sort((a, b) => a.to - b.to || a.from - b.from || a.cost - b.cost);
}

/**
 * How many chunks a content has, which is also the size of its generations. A last chunk that is part empty still
 * takes a whole one's room, so this leaves the least unused; of equals it takes an even one, which can be halved.
 */
export function chooseChunks(segments: number, most: number): number {
  if (segments <= most) return segments;
  const penalty = (chunks: number): number => 2 * (Math.ceil(segments / chunks) * chunks - segments) + (chunks % 2);
  let best = most;
  for (let chunks = most - 1; chunks >= most / 4; chunks--) if (penalty(chunks) < penalty(best)) best = chunks;
  return best;
}
