import { expect, test } from "vitest";

import { definePlacement, keyOf } from "../../src/index.js";
import { Popularity } from "../../src/schemes/popularity.js";
import { lineOfRouters } from "../../src/testing/index.js";

test("nccr: requests that both routers saw count once in a migrant's popularity", async () => {
  const popularity: Record<string, Popularity> = {};
  const placement = definePlacement({
    name: "edge-only",
    create(context) {
      popularity[context.router.name] = context.shared(Popularity);
      return { onData: (arrival) => void (context.router.edge && arrival.store()) };
    },
  });
  const line = await lineOfRouters({ placement, replacement: "nccr", capacity: [1, 10] });
  // r0 sees three requests for /x, and r1 the first of them.
  for (const name of "xxxy") line.ask(`/${name}`);
  expect(line.holders("/x")).toEqual(["r1"]);
  expect(popularity.r1.of(keyOf("/x"))).toBeCloseTo(3, 1);
});
