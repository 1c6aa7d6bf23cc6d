import { expect, test } from "vitest";

import { randomBelow, seededRandom } from "../../src/base/random.js";
import { loadExperiment } from "../../src/lab/experiment/load.js";
import type { Network } from "../../src/lab/sim/network.js";
import { simulateRun } from "../../src/lab/sim/run.js";
import { namesFor } from "../../src/schemes/kit/name-stats.js";
import { BUILT_IN } from "../../src/schemes/registry.js";

const ROUNDS = Number(process.env.PAIR_ROUNDS ?? 1);
const REQUESTS = 300;

/** A lossy ring with chords, in which a link and a router fail and return: so every request has a path in the end. */
function scenario(...seeds: Array<string | number>) {
  const random = seededRandom(...seeds);
  const pick = <T>(...choices: T[]) => choices[randomBelow(random, choices.length)];
  const ids = Array.from({ length: pick(4, 5, 6) }, (_, n) => `r${n}`);
  const links = ids.flatMap((a, n) =>
    ids
      .filter((_, m) => m === n + 1 || (m > n && ((n === 0 && m === ids.length - 1) || random() < 0.2)))
      .map((b) => ({ a, b, delayMs: pick(0, 1, 5, 20), loss: pick(0, 0.01, 0.05) })),
  );
  const { a, b } = pick(...links);
  return {
    topology: {
      routers: ids.map((id, n) => ({ id, capacity: n === 0 ? 4 : pick(0, 1, 3, 8) })),
      links,
      consumers: [{ at: "r0" }, { at: pick(...ids), level: pick(1, 4) }],
      producers: [{ at: "r2" }, { at: pick(...ids), delayMs: 10 }],
    },
    workload: {
      contents: 200,
      alpha: pick(0.6, 1.2),
      rate: 100,
      warmup: 0,
      requests: REQUESTS,
      size: { min: 1, max: pick(200, 2000) },
      segments: pick(1, 1, 2),
      timeoutMs: 400,
      retries: 60,
    },
    cache: { maxBytes: pick(3000, 1e6) },
    failures: [
      { link: [a, b], atSeconds: 2 * random(), forSeconds: 0.1 + random() },
      { router: pick(...ids), atSeconds: 1 + random(), forSeconds: 0.1 + random() },
    ],
    rerouteMs: 300,
    seed: randomBelow(random, 1000),
  };
}

function overBounds({ routers }: Network) {
  return routers.flatMap(({ store, schemeMetrics, config }) => {
    const read = (name: string) => schemeMetrics.gauges.get(name)?.read() ?? 0;
    const isWithin =
      store.size <= store.capacity &&
      store.bytes <= store.maxBytes &&
      read("clpc_names") <= namesFor(store.capacity) + store.capacity &&
      read("gain_sketch_bytes") <= 2 ** 16;
    return isWithin ? [] : config.name;
  });
}

// nccm stores nothing without a controller, and has tests of its own.
const placements = BUILT_IN.placement.map(({ name }) => name).filter((name) => name !== "nccm");
const pairs = placements.flatMap((placement) =>
  BUILT_IN.replacement.flatMap(({ name }) =>
    Array.from({ length: ROUNDS }, (_, round) => [{ placement, replacement: name }, round] as const),
  ),
);
const withReplicas = placements.flatMap((placement) =>
  Array.from({ length: ROUNDS }, (_, round) => [{ placement, nearestReplica: true }, round] as const),
);

test.each([...pairs, ...withReplicas])("%j, round %i: all is answered, within bounds", async (cache, round) => {
  const experiment = scenario(...Object.values(cache).map(String), round);
  const { runs } = await loadExperiment({ ...experiment, cache: { ...experiment.cache, ...cache } });
  let network: Network;
  let answers = 0;
  const wrong: string[] = [];
  const pending: number[] = [];

  const result = await simulateRun(runs[0], {
    onData(data, contents) {
      answers++;
      if (!data.wire.equals(contents.data(data.key)!.wire)) wrong.push("bytes");
      wrong.push(...overBounds(network));
    },
    extensions: [
      {
        async prepare(built) {
          network = built;
          const results = () => {
            network.clock.advance(2000);
            pending.push(...network.routers.map(({ pipelines }) => pipelines.pit.size));
            return {};
          };
          return { results };
        },
      },
    ],
  });

  expect(network!.firstFault).toBeUndefined();
  expect([result.requests, result.failedRatio, wrong]).toEqual([REQUESTS, 0, []]);
  expect(answers).toBeGreaterThan(REQUESTS / 3);
  expect(pending).toEqual(network!.routers.map(() => 0));
  expect(network!.routers.some(({ store }) => store.inserts > 0)).toBe(cache.placement !== "none");
});
