import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

import { expect, test } from "vitest";

import { CAIRN, cairn, Child, eventually, scratch } from "../../support/processes.js";
import { chainOf, fileOf, testbedUser } from "./support.js";

/** Two paths of one cost lead from a to d. */
const DIAMOND = {
  routers: ["a", "b", "c", "d"],
  links: ["ab", "ac", "cd", "bd"].map(([a, b]) => ({ a, b })),
  consumers: ["a", "b"],
  producers: ["d"],
};

async function runLive(experiment: object) {
  const { env, testbed } = testbedUser();
  const [file, out] = [fileOf(experiment), scratch()];
  const { status, stdout, stderr } = await testbed("run", file, "--json", "--out", out);
  expect(status, stderr).toBe(0);
  expect(readdirSync(env.TMPDIR)).toEqual([]);
  return { file, out, result: JSON.parse(stdout)[0] };
}

test("a live run takes the simulator's paths, agrees with it, and writes the same files", async () => {
  const workload = { contents: 300, alpha: 0.9, rate: 200, warmup: 300, requests: 700 };
  const { file, out, result } = await runLive({
    topology: DIAMOND,
    workload,
    cache: { capacity: 20, placement: "lcd" },
  });
  const simulatedOut = scratch();
  const [simulated] = JSON.parse((await cairn(["sim", file, "--json", "--out", simulatedOut])).stdout);

  // On a busy machine more requests find their Interest already under way; either way they spare the producer.
  expect(Math.abs(result.producerLoad - simulated.producerLoad)).toBeLessThan(0.06);
  expect(result.hitRatio + result.aggregatedRatio + result.producerLoad).toBeCloseTo(1, 1);
  expect(result.hitRatio).toBeGreaterThan(simulated.hitRatio / 2);
  expect(Math.abs(result.meanHops - simulated.meanHops)).toBeLessThan(0.4);
  expect(result).toMatchObject({ requests: 700, failedRatio: 0, greedyHitRatio: simulated.greedyHitRatio });
  const hitsOverTime = ({ series: { hitRatio, requests } }) =>
    hitRatio.reduce((sum, ratio, n) => sum + ratio * requests[n], 0);
  expect(result.series.requests.reduce((a, b) => a + b)).toBe(1000);
  expect(hitsOverTime(result)).toBeGreaterThan(0.8 * 700 * result.hitRatio);
  expect(hitsOverTime(result)).toBeLessThan(1.2 * hitsOverTime(simulated));
  const used = ({ links }) => links.map(({ loadKbps }) => loadKbps > 20);
  expect(used(result)).toEqual(used(simulated));

  const header = (folder: string) => readFileSync(join(folder, "results.csv"), "utf8").split("\n")[0];
  expect([readdirSync(out), header(out)]).toEqual([readdirSync(simulatedOut), header(simulatedOut)]);
}, 240_000);

test.each([{ link: ["b", "d"] }, { router: "b", forSeconds: 4 }])(
  "requests get round the failure %j",
  async (failure) => {
    const { result } = await runLive({
      topology: { ...DIAMOND, links: DIAMOND.links.with(1, { a: "a", b: "c", cost: 5 } as any), consumers: ["a"] },
      workload: { rate: 50, warmup: 0, requests: 300, timeoutMs: 500, retries: 40 },
      node: { neighborProtocol: { helloMs: 400 } },
      failures: [{ ...failure, atSeconds: 1 }],
    });
    expect([result.failedRatio, result.retransmissions > 0]).toEqual([0, true]);
    for (const link of result.links) expect(link.bytesAToB + link.bytesBToA).toBeGreaterThan(10_000);
  },
  240_000,
);

test("a link loses what the topology says", async () => {
  const workload = { rate: 200, warmup: 0, requests: 400, timeoutMs: 300, retries: 100 };
  const { result } = await runLive({ topology: chainOf(["a", "b"], { loss: 0.1 }), workload });
  expect([result.failedRatio, result.retransmissions > 30]).toEqual([0, true]);
});

test("Ctrl-C ends a run, and leaves nothing", async () => {
  const { env } = testbedUser();
  const run = new Child([CAIRN, "testbed", "run", fileOf({ topology: chainOf(["a"]) }), "--out", scratch()], env);
  await eventually(() => expect(readdirSync(env.TMPDIR, { recursive: true }).join()).toContain("a.sock"));
  expect([await run.stop("SIGINT"), readdirSync(env.TMPDIR)]).toEqual([130, []]);
});

test("a live NCCM run reports the hops that the simulator does", async () => {
  const { file, result } = await runLive({
    topology: chainOf(["a", "b", "c", "d"]),
    workload: { contents: 1, segments: 8, rate: 10, warmup: 60, requests: 20 },
    cache: { capacity: 8, placement: "nccm" },
    controller: { planMs: 500 },
  });
  const [simulated] = JSON.parse((await cairn(["sim", file, "--json", "--out", scratch(), "--shard", "1/1"])).stdout);
  expect(result.extra.codedRatio).toBeGreaterThan(0.9);
  expect(result.meanHops).toBeCloseTo(simulated.meanHops, 0);
});
