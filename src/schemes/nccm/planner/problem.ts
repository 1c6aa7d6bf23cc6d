// Problem P of Wang et al., "A minimum cost cache management framework for information-centric networks with network
// coding", Computer Networks 2016, section 4.2.2.
import { z } from "zod";

import type { InputDocument } from "../../../base/document.js";
import { unknownWord } from "../../../base/errors.js";
import type { KeyPath } from "../../../base/schema-errors.js";
import { type Arc, Graph } from "./graph.js";

/** Beyond this, the solver's tolerances would swallow small costs. */
export const MAX_COST = 1e9;

const id = z.union([z.string().min(1), z.int()]).transform(String);
const cost = z.number().min(0, "a cost cannot be negative").max(MAX_COST);

const ProblemSchema = z.strictObject({
  routers: z
    .array(
      z.strictObject({
        id,
        capacity: z.int().min(0).default(0),
        cacheCost: cost.default(0),
        requests: z.array(id).default([]),
      }),
    )
    .min(1),
  links: z.array(z.strictObject({ a: id, b: id, cost: cost.default(1) })).default([]),
  contents: z.array(
    z.strictObject({
      name: id,
      chunks: z.int().min(1).max(1e6),
      chunkSize: z.int().min(1).max(1e6).default(1),
      servers: z.array(id),
    }),
  ),
});

/** A problem as users write it. */
export type ProblemFile = z.input<typeof ProblemSchema>;

export interface CacheRouter {
  id: string;
  /** c_d */
  capacity: number;
  /** C'_d */
  cacheCost: number;
}

export interface Content {
  name: string;
  /** m_n */
  chunks: number;
  /** The units of capacity and of cost in one chunk. The paper's is 1. */
  chunkSize: number;
  /** S_n */
  servers: number[];
  /** Each k with n in Q_k, but for the servers, which need nothing. */
  requesters: number[];
}

/** Routers and contents are known by their index. */
export interface Problem {
  routers: CacheRouter[];
  contents: Content[];
  graph: Graph;
}

/** beta: the coded chunks held, by content and then router. */
export type Holdings = Int32Array[];

export function noHoldings({ routers, contents }: Problem): Holdings {
  return contents.map(() => new Int32Array(routers.length));
}

export function readProblem(document: InputDocument): Problem {
  const file = document.validate(ProblemSchema);

  const lookUp = (what: string, list: string, key: string, names: string[]) => {
    const indexes = new Map<string, number>();
    names.forEach((name, index) => {
      if (indexes.has(name))
        throw document.error([list, index, key], `${what} ${JSON.stringify(name)} is listed twice`);
      indexes.set(name, index);
    });
    return (name: string, path: KeyPath): number => {
      if (!indexes.has(name)) throw document.error(path, unknownWord(what, name, names));
      return indexes.get(name)!;
    };
  };
  const routerIds = file.routers.map(({ id }) => id);
  const contentNames = file.contents.map(({ name }) => name);
  const routerAt = lookUp("router", "routers", "id", routerIds);
  const contentAt = lookUp("content", "contents", "name", contentNames);

  const arcs = file.links.flatMap(({ a, b, cost }, index): Arc[] => {
    const [from, to] = [routerAt(a, ["links", index, "a"]), routerAt(b, ["links", index, "b"])];
    if (from === to) throw document.error(["links", index], `links router ${JSON.stringify(a)} to itself`);
    return [
      { from, to, cost },
      { from: to, to: from, cost },
    ];
  });
  const graph = new Graph(file.routers.length, arcs);

  const contents = file.contents.map((content, n): Content => {
    const servers = content.servers.map((server, index) => routerAt(server, ["contents", n, "servers", index]));
    return { ...content, servers: [...new Set(servers)], requesters: [] };
  });
  file.routers.forEach(({ id, requests }, k) => {
    requests.forEach((request, index) => {
      const path = ["routers", k, "requests", index];
      const { name, servers, requesters } = contents[contentAt(request, path)];
      if (graph.distance(servers, k) === Infinity) {
        throw document.error(path, `no server of ${JSON.stringify(name)} can reach router ${JSON.stringify(id)}`);
      }
      if (!servers.includes(k) && requesters.at(-1) !== k) requesters.push(k);
    });
  });
  return { routers: file.routers, contents, graph };
}

export function cacheCostOf({ routers, contents }: Problem, holdings: Holdings): number {
  let sum = 0;
  holdings.forEach((held, n) =>
    held.forEach((beta, d) => (sum += beta * contents[n].chunkSize * routers[d].cacheCost)),
  );
  return sum;
}
