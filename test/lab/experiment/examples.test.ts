import { readdirSync } from "node:fs";
import { join } from "node:path";

import { expect, test } from "vitest";

import { loadExperiment } from "../../../src/lab/experiment/load.js";

const EXAMPLES = join(import.meta.dirname, "../../../config/experiments");

test.each(readdirSync(EXAMPLES).filter((file) => file.endsWith(".yaml")))("the example %s loads", async (file) => {
  expect((await loadExperiment(join(EXAMPLES, file))).runs.length).toBeGreaterThan(0);
});
