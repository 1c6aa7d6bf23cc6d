import { expect, test } from "vitest";

import { groupBy } from "../../../src/base/lists.js";
import { loadExperiment } from "../../../src/lab/experiment/load.js";
import { isSteady, type Request } from "../../../src/lab/workload/model.js";
import { requestsOf } from "../../../src/lab/workload/requests.js";

const topology = { generator: "tree", depth: 3, producers: ["r1", "r2"] };

async function requests(workload: object) {
  const [run] = (await loadExperiment({ topology, workload: { warmup: 0, ...workload } })).runs;
  expect(isSteady(run.workload)).toBe(false);
  const all: Request[] = [];
  for await (const batch of requestsOf(run.workload, run.topology, run.seed)) all.push(...batch);
  return all;
}

test("each viewer of live video asks for each piece once, within the time that it may be behind", async () => {
  const all = await requests({ live: { channels: 1, viewers: 10, behindSeconds: 2 }, rate: 100, requests: 5000 });
  const pieces = groupBy(all, ({ content }) => content).filter(([{ timeMs }]) => timeMs > 3000 && timeMs < 45_000);
  expect(pieces.length).toBeGreaterThan(380);
  for (const asked of pieces) {
    expect(asked).toHaveLength(10);
    expect(asked.at(-1)!.timeMs - asked[0].timeMs).toBeLessThan(2500);
    expect(asked.at(-1)!.timeMs - asked[0].timeMs).toBeGreaterThan(500);
    expect(asked.map(({ consumer }) => consumer)).toEqual(pieces[0].map(({ consumer }) => consumer));
  }
  // With two producers, odd numbers are the first one's.
  expect(all.every(({ content }) => Number(content) % 2 === 1)).toBe(true);
});

test("a flash crowd asks for new contents, starts at its share and fades", async () => {
  const flashCrowds = { everySeconds: 10, fadeSeconds: 2, share: 0.8, contents: 5 };
  const all = await requests({ flashCrowds, contents: 100, rate: 1000, requests: 22_000 });
  const during = (from: number, to: number) => all.filter(({ timeMs }) => timeMs >= from && timeMs < to);
  const fresh = (some: Request[]) => some.map(({ content }) => Number(content)).filter((content) => content > 100);
  const share = (from: number, to: number) => fresh(during(from, to)).length / during(from, to).length;
  expect(share(0, 10_000)).toBe(0);
  expect(share(10_000, 10_300)).toBeCloseTo(0.74, 1);
  expect(share(11_800, 12_200)).toBeCloseTo(0.8 / Math.E, 1);
  expect(new Set(fresh(during(20_000, 21_000)))).toEqual(new Set([106, 107, 108, 109, 110]));
});

test("live video mixes with a steady catalogue as a class, and is refused where it has no meaning", async () => {
  const all = await requests({ contents: 50, requests: 4000, classes: [{ name: "tv", live: true }, { name: "web" }] });
  const most = (n: number) => Math.max(...all.filter((of) => of.requestClass === n).map((of) => Number(of.content)));
  expect(most(0)).toBeGreaterThan(300);
  expect(most(1)).toBe(50);
  await expect(requests({ live: true, contents: 5 })).rejects.toThrow("has no meaning beside live");
  await expect(requests({ live: true, flashCrowds: true })).rejects.toThrow("only one of");
  await expect(requests({ live: { viewer: 3 } })).rejects.toThrow("viewers");
});
