import { expect, test } from "vitest";

import { namesFor } from "../../../src/schemes/kit/name-stats.js";

test("a large store remembers fewer names for each packet, but never fewer than it can hold", () => {
  expect([0, 100, 65_536, 1_000_000, 5_000_000].map(namesFor)).toEqual([0, 1600, 2 ** 20, 2 ** 20, 5_000_000]);
});
