import { digestSigning } from "@ndn/packet";
import { expect, test } from "vitest";

import { loadExperiment } from "../../../src/lab/experiment/load.js";
import { Contents } from "../../../src/lab/workload/contents.js";
import type { Request } from "../../../src/lab/workload/model.js";
import { requestsOf } from "../../../src/lab/workload/requests.js";
import { keyOf, uriOf } from "../../../src/wire/name.js";
import { scratch } from "../files.js";

const { write } = scratch();
const topology = { generator: "path", nodes: 3, consumers: ["r1", { at: "r2", weight: 3 }], producers: ["r2", "r3"] };

async function generate(workload: object, seed = 1) {
  const [run] = (await loadExperiment({ topology, workload: { warmup: 0, ...workload } })).runs;
  const requests: Request[] = [];
  for await (const batch of requestsOf(run.workload, run.topology, seed)) requests.push(...batch);
  const share = (has: (request: Request) => boolean) => requests.filter(has).length / requests.length;
  return { requests, share, contents: new Contents(run.workload, 2) };
}

test("requests are Zipf, Poisson, and spread over consumers by weight", async () => {
  const { requests, share } = await generate({ contents: 3, alpha: 1, rate: 50, requests: 40_000 });
  for (const k of [1, 2, 3]) expect(share(({ content }) => content === k)).toBeCloseTo(6 / 11 / k, 1.8);
  expect(share(({ consumer }) => consumer === 1)).toBeCloseTo(0.75, 1.8);
  const gaps = requests.slice(1).map(({ timeMs }, n) => timeMs - requests[n].timeMs);
  expect(requests.at(-1)!.timeMs / requests.length).toBeCloseTo(20, 0);
  expect(gaps.filter((gap) => gap > 20).length / gaps.length).toBeCloseTo(Math.exp(-1), 1.8);
});

test("the seed alone decides the requests", async () => {
  const requests = async (seed: number) => (await generate({ requests: 50 }, seed)).requests;
  expect(await requests(1)).toEqual(await requests(1));
  expect(await requests(1)).not.toEqual(await requests(2));
});

test("with a lifetime, contents come and go at that pace and never return", async () => {
  const { requests } = await generate({ contents: 1, rate: 100, requests: 100_000, lifetimeSeconds: 2 });
  const ids = requests.map(({ content }) => Number(content));
  expect(ids.every((id, n) => n === 0 || id >= ids[n - 1])).toBe(true);
  expect(ids.at(-1)! / 500).toBeCloseTo(1, 0.6);
});

test("classes have their own share, consumers and prefix", async () => {
  const classes = [
    { name: "video", share: 3, consumers: ["r1"], contents: 1 },
    { name: "a b", contents: 1 },
  ];
  const { requests, share, contents } = await generate({ classes, requests: 10_000 });
  expect(share(({ requestClass }) => requestClass === 0)).toBeCloseTo(0.75, 1.5);
  expect(share(({ requestClass, consumer }) => requestClass === 0 && consumer !== 0)).toBe(0);
  expect(new Set(requests.map((request) => uriOf(contents.locate(request).key)))).toEqual(
    new Set(["/video/0/1", "/a%20b/0/1"]),
  );
});

test("packets are what NDNts would accept, with sizes in range and a FinalBlockId", async () => {
  const { contents } = await generate({ requests: 1, segments: 300, size: { min: 100, max: 8192 }, timeoutMs: 700 });
  const sizes = new Set<number>();
  for (let content = 1; content <= 20; content++) {
    const located = contents.locate({ timeMs: 0, consumer: 0, requestClass: 0, content });
    const key = contents.segmentKey(located, 299);
    const [interest, data] = [contents.interest(key, 5).decode(), contents.data(key)!.decode()];
    expect(located.producer).toBe((content - 1) % 2);
    expect([interest.nonce, interest.lifetime, await data.canSatisfy(interest), data.isFinalBlock]).toEqual([
      5,
      700,
      true,
      true,
    ]);
    await digestSigning.verify(data);
    sizes.add(data.content.length);
    expect(contents.data(contents.segmentKey(located, 300))).toBeUndefined();
  }
  expect(sizes.size > 15 && Math.min(...sizes) >= 100 && Math.max(...sizes) <= 8192).toBe(true);
  for (const uri of ["/content", "/content/0", "/content/0/1", "/other/0/1"])
    expect(contents.data(keyOf(uri))).toBeUndefined();
});

test("a trace's sizes become segments, and its clients keep their consumers", async () => {
  const longest = "é".repeat(150);
  const file = write("t.csv", `id,bytes,client\n${longest},20000,r2\nb,0,x\nb,1,x\nb,1,r1\n`);
  const { requests, contents } = await generate({ trace: { file, size: "bytes", consumer: "client" }, rate: 2 });
  expect(requests.map(({ timeMs }) => timeMs)).toEqual([0, 500, 1000, 1500]);
  expect(requests.map(({ consumer }) => consumer)).toEqual([1, requests[2].consumer, requests[1].consumer, 0]);
  const [large, empty, changed] = requests.map((request) => contents.locate(request));
  expect([0, 1, 2].map((n) => contents.data(contents.segmentKey(large, n))!.decode().content.length)).toEqual([
    8192, 8192, 3616,
  ]);
  expect(contents.data(empty.key)!.decode().content).toHaveLength(0);
  expect(changed.key).not.toBe(empty.key);
});

test("classes have a limit on their contents together", async () => {
  const classes = ["a", "b", "c"].map((name) => ({ name }));
  await expect(generate({ contents: 50_000_000, classes })).rejects.toThrow(/classes: have 150000000 contents in all/);
});
