import { expect, test } from "vitest";

import { loadExperiment } from "../../src/lab/experiment/load.js";
import { simulateRun } from "../../src/lab/sim/run.js";
import { readTopology } from "../../src/lab/topology/load.js";
import { scratch } from "./files.js";

const { write } = scratch();
const runOf = async (experiment: object) => (await loadExperiment(experiment)).runs[0];

/** Data flows from b to a. */
async function overLink(link: object, workload: object, more: object = {}) {
  const topology = {
    routers: ["a", "b"],
    links: [{ a: "a", b: "b", delayMs: 5, ...link }],
    consumers: [{ at: "a", delayMs: 0 }],
    producers: [{ at: "b", delayMs: 0 }],
  };
  const all = { contents: 100_000, alpha: 0, warmup: 0, ...workload };
  return simulateRun(await runOf({ topology, workload: all, cache: { capacity: 0 }, ...more }));
}

test.each([0.3, 0.7])("a link at load %d has the mean wait of M/D/1", async (load) => {
  const link = { bandwidthMbps: 8, queuePackets: 10_000 };
  const alone = await overLink(link, { rate: 0.01, requests: 50 });
  const [interestMs, dataMs] = [alone.links[0].bytesAToB!, alone.links[0].bytesBToA!].map((bytes) => bytes / 50_000);
  expect(alone.meanLatencyMs).toBeCloseTo(10 + interestMs + dataMs, 2);

  const { meanLatencyMs, links } = await overLink(link, { rate: (1000 * load) / dataMs, requests: 50_000 });
  const waitMs = (load * dataMs) / (2 * (1 - load));
  expect(Math.abs((meanLatencyMs! - alone.meanLatencyMs!) / waitMs - 1)).toBeLessThan(0.05);
  expect(links[0].utilisationBToA).toBeCloseTo(load, 1);
});

test.each([false, true])("an overloaded link keeps to its rate, with reliability %s", async (reliability) => {
  const link = { bandwidthMbps: 1, queuePackets: 20, reliability };
  // What a reliable link sends again is of use only within the Interest's lifetime.
  const result = await overLink(link, { rate: 230, requests: 6000, retries: 0, timeoutMs: reliability ? 1500 : 500 });
  const [{ utilisationBToA, dropsAToB, dropsBToA }] = result.links;
  expect(utilisationBToA).toBeGreaterThan(0.97);
  expect(utilisationBToA).toBeLessThanOrEqual(1);
  expect(result.goodputMbps).toBeGreaterThan(reliability ? 0.85 : 0.95);
  expect(result).toMatchObject({ maxUtilisation: utilisationBToA, queueDrops: dropsAToB! + dropsBToA! });
  if (reliability) return;
  expect(dropsBToA).toBe(Math.round(result.failedRatio! * 6000));
  // Its own turn and those of a full queue, at 8.9 ms each.
  expect(result.p99LatencyMs).toBeGreaterThan(10 + 20 * 8.8);
  expect(result.p99LatencyMs).toBeLessThan(10 + 22 * 8.9);
});

test("a scheme's messages and hop fields take time on the link", async () => {
  const cache = (placement: string) => ({ cache: { capacity: 5, placement } });
  const workload = { rate: 20, requests: 400, size: 100 };
  const [plain, talkative] = [
    await overLink({ bandwidthMbps: 0.1 }, workload, cache("lce")),
    await overLink({ bandwidthMbps: 0.1 }, workload, cache("eecp")),
  ];
  const furtherMs = (talkative.hopFieldBytes! - plain.hopFieldBytes!) / 400 / 12.5;
  expect(furtherMs).toBeGreaterThan(0.5);
  expect(talkative.meanLatencyMs).toBeGreaterThan(plain.meanLatencyMs! + furtherMs);
});

test("what waits in a queue is lost with its link", async () => {
  const workload = { trace: write("one.csv", "id\na\n"), contents: undefined, alpha: undefined, retries: 0 };
  const download = { ...workload, segments: 16, timeoutMs: 10_000 };
  const failures = [{ link: ["a", "b"], atSeconds: 0.5 }];
  expect((await overLink({ bandwidthMbps: 0.1 }, download)).failedRatio).toBe(0);
  expect((await overLink({ bandwidthMbps: 0.1 }, download, { failures })).failedRatio).toBe(1);
});

test("a window that adapts fills a link, and heeds marks before a long queue overflows", async () => {
  const download = (window: unknown) =>
    overLink({ bandwidthMbps: 10, delayMs: 20, queuePackets: 1000 }, { requests: 1, segments: 10_000, window });
  const [small, adapting] = [await download(4), await download("aimd")];
  expect(small.goodputMbps).toBeLessThan(1);
  expect(adapting.goodputMbps).toBeGreaterThan(8);
  expect(adapting).toMatchObject({ queueDrops: 0, failedRatio: 0 });
});

test("a window that adapts gets over losses without waiting out the timeout", async () => {
  const download = (window: unknown) =>
    overLink({ bandwidthMbps: 10, queuePackets: 5 }, { requests: 1, segments: 5000, window, retries: 50 });
  const [large, adapting] = [await download(200), await download("aimd")];
  expect(adapting.queueDrops).toBeGreaterThan(0);
  expect(adapting.queueDrops).toBeLessThan(large.queueDrops! / 2);
  expect(adapting.goodputMbps).toBeGreaterThan(Math.max(6, large.goodputMbps!));
});

test("a window that adapts gives up when a fixed one would", async () => {
  const workload = { requests: 1, segments: 10, window: "aimd", timeoutMs: 3000, retries: 2 };
  expect(await overLink({ loss: 1 }, workload)).toMatchObject({ failedRatio: 1, seconds: 9 });
});

test.each([
  [{ freshnessMs: 1500, mustBeFresh: true }, 0.5],
  [{ freshnessMs: 1500, mustBeFresh: true, segments: 3 }, 0.5],
  [{ freshnessMs: 1500 }, 0.75],
  [{ mustBeFresh: true }, 0],
])("a store answers with %j only while it may", async (keys, hitRatio) => {
  const trace = write("fresh.csv", "time,id\n0,a\n1,a\n2,a\n3,a\n");
  const run = await runOf({ topology: { routers: ["a"] }, workload: { trace, ...keys } });
  expect(await simulateRun(run)).toMatchObject({ hitRatio, failedRatio: 0, maxUtilisation: null });
});

test("what a file states applies only when asked for", async () => {
  const file = write(
    "ndnsim.txt",
    "router\na NA 0 0\nb NA 0 1\nc NA 0 2\nlink\na b 10Mbps 1 5ms 20\nb c 1Mbps 1 5ms 7\n",
  );
  const capacities = async (keys: object) =>
    (await runOf({ topology: { file, ...keys } })).topology.links.map(
      (link) => `${link.bandwidthMbps}/${link.queuePackets}`,
    );
  expect(await capacities({})).toEqual(["undefined/undefined", "undefined/undefined"]);
  expect(readTopology(file).notes.join()).toContain('"bandwidthMbps: stated"');
  expect(await capacities({ bandwidthMbps: "stated" })).toEqual(["10/20", "1/7"]);
  expect(await capacities({ bandwidthMbps: "stated", queuePackets: 3 })).toEqual(["10/3", "1/3"]);
  expect(await capacities({ bandwidthMbps: 5, links: [{ a: "c", b: "b", bandwidthMbps: 2 }] })).toEqual([
    "5/100",
    "2/100",
  ]);
  await expect(runOf({ topology: { routers: ["a"], bandwidthMbps: "stated" } })).rejects.toThrow(
    "no link states a bandwidth",
  );
  await expect(capacities({ bandwidthMbps: 0 })).rejects.toThrow("topology.bandwidthMbps");
});

const fork = {
  routers: ["a", "b", "hub", "top"],
  links: ["a", "b", "top"].map((a) => ({ a, b: "hub" })),
  consumers: ["a", "b"],
  producers: ["top"],
};

test.each([
  [{ total: 90, allocation: "degree" }, [20, 20, 30, 20]],
  // Of the seven nodes' pairs, 5 cross each leaf router, and 12 the hub.
  [{ total: 270, allocation: "betweenness" }, [50, 50, 120, 50]],
  [{ capacity: 10, allocation: "edge" }, [20, 20, 0, 0]],
  [{ ratio: 0.01, allocation: "degree" }, [22, 22, 34, 22]],
  [{ total: 6 }, [2, 2, 1, 1]],
])("capacity is shared out by %j", async (cache, capacities) => {
  const { routers } = await simulateRun(await runOf({ topology: fork, cache, workload: { requests: 1 } }));
  expect(routers.map(({ storeCapacity }) => storeCapacity)).toEqual(capacities);
});

test("a router with a capacity of its own takes no share", async () => {
  const topology = { ...fork, routers: [{ id: "a", capacity: 7 }, "b", "hub", "top"] };
  const { runs } = await loadExperiment({ topology, cache: { total: 30, allocation: ["edge", "uniform"] } });
  expect(runs.map((run) => run.topology.routers.map(({ capacity }) => capacity).join())).toEqual([
    "7,30,0,0",
    "7,10,10,10",
  ]);
  await expect(runOf({ topology, cache: { total: 30, ratio: 1 } })).rejects.toThrow("cannot stand beside");
});
