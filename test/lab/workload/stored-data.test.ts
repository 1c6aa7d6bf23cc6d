import { expect, test } from "vitest";

import { Environment } from "../../../src/base/environment.js";
import { seededRandom } from "../../../src/base/random.js";
import { VirtualClock } from "../../../src/base/virtual-clock.js";
import { loadExperiment } from "../../../src/lab/experiment/load.js";
import { Contents } from "../../../src/lab/workload/contents.js";
import { ContentStore } from "../../../src/store/content-store.js";
import { DataPacketView } from "../../../src/wire/data.js";
import { keyOf } from "../../../src/wire/name.js";

test("stores share a workload's Data and never write over it, and find it by prefix with a deferred index", async () => {
  const { runs } = await loadExperiment({ topology: { routers: ["a"] }, workload: { freshnessMs: 700 } });
  const contents = new Contents(runs[0].workload, 1);
  const data = contents.data(keyOf("/content/0/1"))!;
  const store = new ContentStore(new Environment(new VirtualClock(), seededRandom(1)), 5);
  store.deferIndex();
  store.insert(data);
  const interest = Object.assign(contents.interest(keyOf("/content"), 1, true), { canBePrefix: true });
  expect([interest.decode().mustBeFresh, data.decode().freshnessPeriod]).toEqual([true, 700]);
  expect(store.read(store.find(interest, 699)!)).toBe(data);
  expect(store.find(interest, 700)).toBeUndefined();

  const [before, other] = [Buffer.from(data.wire), Buffer.from(data.wire)];
  other[100] ^= 1;
  store.insert(DataPacketView.parse(other));
  expect([store.read(store.get(data.key)!).wire, data.wire]).toEqual([other, before]);
});
