import fc from "fast-check";
import { expect, test } from "vitest";

import { InputError } from "../../../src/base/errors.js";
import { loadExperiment } from "../../../src/lab/experiment/load.js";
import { scratch } from "../files.js";
import { mutated } from "../mutations.js";
import { runs } from "../../support/fuzz.js";

const { write } = scratch();

const SAMPLE = `topology:
  routers: [{id: a, capacity: 5, config: {betweenness: 1}}, b]
  links: [{a: a, b: b, delayMs: [1, 2], loss: 0.1}]
  consumers: [{at: a, weight: 2}]
workload:
  rate: 10
  requests: 20
  classes: [{name: x, prefix: /p, size: {min: 1, max: 9}, share: 2, lifetimeSeconds: 5}]
cache: {ratio: 0.5, schemes: [lce, {placement: {name: nec, spread: false}, replacement: fifo}]}
node: {limits: {faces: 50}}
failures: [{link: [a, b], atSeconds: 1, forSeconds: 2}]
seed: 1
`;

test("a damaged experiment is refused, or gives runs whose numbers are all finite", async () => {
  const finite = (_: string, value: unknown) => {
    if (typeof value === "number") expect(Number.isFinite(value)).toBe(true);
    return value;
  };
  const property = fc.asyncProperty(mutated(SAMPLE), async (text) => {
    try {
      JSON.stringify((await loadExperiment(write("e.yaml", text))).runs, finite);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  });
  expect((await loadExperiment(write("e.yaml", SAMPLE))).runs).toHaveLength(4);
  await fc.assert(property, runs(200));
});
