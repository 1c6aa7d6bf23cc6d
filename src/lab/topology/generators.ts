import { z } from "zod";

import { type Random, randomBelow, seededRandom } from "../../base/random.js";
import type { Draft } from "./draft.js";
import { MAX_DELAY_MS } from "./model.js";

export interface Generator<Options extends z.ZodObject = z.ZodObject> {
  options: Options;
  build(draft: Draft, options: z.output<Options>): void;
}

const define = <Options extends z.ZodObject>(generator: Generator<Options>): Generator => generator;
const count = (least: number, most: number, fallback: number): z.ZodDefault<z.ZodInt> =>
  z.int().min(least).max(most).default(fallback);
const delay = (fallback: number): z.ZodDefault<z.ZodNumber> => z.number().min(0).max(MAX_DELAY_MS).default(fallback);
const seed = z.int().default(1);

const path = define({
  options: z.strictObject({ nodes: count(1, 10_000, 8) }),
  build(draft, { nodes }) {
    for (let n = 1; n <= nodes; n++) {
      draft.addRouter({ id: `r${n}`, x: n, y: 0 });
      if (n > 1) draft.addLink(`r${n - 1}`, `r${n}`);
    }
    draft.consumers = [0];
    draft.producers = [nodes - 1];
  },
});

const tree = define({
  options: z.strictObject({ depth: count(1, 20, 4), fanout: count(1, 1000, 2) }),
  build(draft, { depth, fanout }) {
    let level = [draft.addRouter({ id: "r1", x: 0.5, y: 0 })];
    for (let row = 1; row < depth; row++) {
      const width = level.length * fanout;
      level = level.flatMap((parent, column) =>
        Array.from({ length: fanout }, (_, child) => {
          const id = `r${draft.routers.length + 1}`;
          const index = draft.addRouter({ id, x: (column * fanout + child + 0.5) / width, y: -row / depth / 2 });
          draft.addLink(draft.routers[parent].id, id);
          return index;
        }),
      );
    }
    draft.consumers = level;
    draft.producers = [0];
  },
});

/** Waxman, "Routing of multipoint connections", IEEE JSAC 6(9), 1988. */
const waxman = define({
  options: z.strictObject({
    nodes: count(2, 5000, 50),
    alpha: z.number().positive().default(0.4),
    beta: z.number().positive().default(0.15),
    diameterMs: delay(20),
    seed,
  }),
  build(draft, { nodes, alpha, beta, diameterMs, seed }) {
    const random = seededRandom("waxman", seed);
    const points = Array.from({ length: nodes }, (_, n) => ({ id: `r${n + 1}`, x: random(), y: random() }));
    const distance = (a: number, b: number): number => Math.hypot(points[a].x - points[b].x, points[a].y - points[b].y);
    let longest = 0;
    for (const [a, point] of points.entries()) {
      draft.addRouter(point);
      for (let b = 0; b < a; b++) longest = Math.max(longest, distance(a, b));
    }

    const component = points.map((_, n) => n);
    const link = (a: number, b: number): void => {
      const delayMs = Math.round((distance(a, b) / longest) * diameterMs * 1000) / 1000;
      draft.addLink(points[a].id, points[b].id, { delayMs });
      const [kept, merged] = [component[a], component[b]];
      if (kept !== merged) for (let n = 0; n < nodes; n++) if (component[n] === merged) component[n] = kept;
    };
    for (let a = 0; a < nodes; a++) {
      for (let b = 0; b < a; b++) if (random() < alpha * Math.exp(-distance(a, b) / (beta * longest))) link(b, a);
    }

    // Drawing again until the graph is connected would never end for a sparse one.
    const drawn = draft.links.length;
    for (let a = 1; a < nodes; a++) {
      if (component[a] === component[0]) continue;
      const joined = [...points.keys()].filter((n) => component[n] === component[0]);
      const nearest = joined.reduce((best, n) => (distance(a, n) < distance(a, best) ? n : best));
      link(nearest, a);
    }
    if (draft.links.length > drawn) draft.notes.add(`Links added to connect the graph: ${draft.links.length - drawn}.`);
  },
});

/** After Zegura, Calvert and Bhattacharjee, "How to model an internetwork", INFOCOM 1996. */
const transitStub = define({
  options: z.strictObject({
    transitDomains: count(1, 100, 2),
    transitNodes: count(1, 100, 4),
    stubsPerNode: count(1, 100, 2),
    stubNodes: count(1, 100, 4),
    extraLinks: z.number().min(0).max(1).default(0.2),
    transitDelayMs: delay(10),
    stubDelayMs: delay(2),
    seed,
  }),
  build(draft, options) {
    const random = seededRandom("transit-stub", options.seed);
    const pick = (ids: string[]): string => ids[randomBelow(random, ids.length)];
    const domain = (name: string, size: number, delayMs: number): string[] => {
      const ids = Array.from({ length: size }, (_, n) => `${name}-${n + 1}`);
      for (const id of ids) draft.addRouter({ id });
      connect(ids, random, options.extraLinks, (a, b) => draft.addLink(a, b, { delayMs }));
      return ids;
    };

    const transit = Array.from({ length: options.transitDomains }, (_, n) =>
      domain(`t${n + 1}`, options.transitNodes, options.transitDelayMs),
    );
    connect(transit, random, options.extraLinks, (a, b) =>
      draft.addLink(pick(a), pick(b), { delayMs: options.transitDelayMs }),
    );
    draft.producers = transit.map((_, n) => n * options.transitNodes);
    draft.consumers = [];
    let stubs = 0;
    for (const router of transit.flat()) {
      for (let n = 0; n < options.stubsPerNode; n++) {
        const gateway = draft.routers.length;
        const ids = domain(`s${++stubs}`, options.stubNodes, options.stubDelayMs);
        draft.addLink(router, ids[0], { delayMs: options.stubDelayMs });
        for (let member = ids.length > 1 ? 1 : 0; member < ids.length; member++) draft.consumers.push(gateway + member);
      }
    }
  },
});

/** Links `members` by a random tree, and each other pair with chance `extra`. */
function connect<T>(members: T[], random: Random, extra: number, link: (a: T, b: T) => void): void {
  for (let b = 1; b < members.length; b++) {
    const parent = randomBelow(random, b);
    for (let a = 0; a < b; a++) if (a === parent || random() < extra) link(members[a], members[b]);
  }
}

export const GENERATORS = { path, tree, waxman, "transit-stub": transitStub };
