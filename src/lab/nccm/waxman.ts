// The random problems of section 6 of the NCCM paper.
import { z } from "zod";

import { InputDocument } from "../../base/document.js";
import { randomBelow, seededRandom } from "../../base/random.js";
import type { ProblemFile } from "../../schemes/nccm/planner/problem.js";
import { topologyFrom } from "../topology/load.js";

/** The defaults are the paper's, with sizes in its Mb. */
export const waxmanSchema = z.strictObject({
  /** Its eta times its area of 400. The count is fixed here, not drawn. */
  routers: z.int().min(2).max(1000).default(10),
  alpha: z.number().positive().default(0.7),
  mu: z.number().positive().default(0.7),
  chunkSize: z.number().min(1).default(10),
  /** This and the next two are the most that is drawn. */
  cacheSize: z.number().min(0).max(1e6).default(200),
  contentSize: z.number().min(1).max(1e6).default(300),
  cacheCost: z.number().min(0).max(1000).default(0.05),
  /** |F| */
  contents: z.int().min(1).max(100_000).default(20),
  /** q */
  requests: z.int().min(1).default(4),
});

export function waxmanProblem(parameters: z.input<typeof waxmanSchema>, seed: number): ProblemFile {
  const { routers, alpha, mu, chunkSize, cacheSize, contentSize, cacheCost, contents, requests } =
    waxmanSchema.parse(parameters);
  const generator = { generator: "waxman", nodes: routers, alpha, beta: mu, seed };
  const topology = topologyFrom(new InputDocument({}, "waxman"), generator, []);
  const ids = topology.routers.map(({ id }) => id);
  // A stream for each thing drawn, so that changing one parameter leaves the others' draws alone.
  const draw = (...what: Array<string | number>): number => seededRandom("nccm", seed, ...what)();

  const requestsOf = (id: string): string[] => {
    const random = seededRandom("nccm", seed, "requests", id);
    const chosen = new Set<string>();
    while (chosen.size < Math.min(requests, contents)) chosen.add(`/c${randomBelow(random, contents)}`);
    return [...chosen];
  };
  return {
    routers: ids.map((id) => ({
      id,
      capacity: Math.floor((draw("capacity", id) * cacheSize) / chunkSize),
      cacheCost: draw("cacheCost", id) * cacheCost * chunkSize,
      requests: requestsOf(id),
    })),
    links: topology.links.map(({ a, b }) => ({ a: ids[a], b: ids[b], cost: draw("link", a, b) * chunkSize })),
    contents: Array.from({ length: contents }, (_, n) => ({
      name: `/c${n}`,
      chunks: Math.ceil((1 + draw("size", n) * (contentSize - 1)) / chunkSize),
      servers: [ids[Math.floor(draw("server", n) * Math.ceil(routers / 10))]],
    })),
  };
}
