// The paper's r-Cache and g-Cache (section 6). Both fill every cache, whatever it costs.
import { type Random, randomBelow } from "../../../base/random.js";
import { type Holdings, noHoldings, type Problem } from "./problem.js";

/** Each router draws chunks one at a time, each of a random content that it does not yet have whole. */
export function placeAtRandom(problem: Problem, random: Random): Holdings {
  const { routers, contents } = problem;
  const holdings = noHoldings(problem);
  routers.forEach(({ capacity: room }, d) => {
    const open = [...contents.keys()].filter((n) => !contents[n].servers.includes(d));
    while (open.length > 0) {
      const pick = randomBelow(random, open.length);
      const n = open[pick];
      if (contents[n].chunkSize <= room && holdings[n][d] < contents[n].chunks) {
        holdings[n][d]++;
        room -= contents[n].chunkSize;
      } else {
        open[pick] = open[open.length - 1];
        open.pop();
      }
    }
  });
  return holdings;
}

/** Each router holds what its own users ask for, in the order of the problem's contents, until it is full. */
export function placeGreedily(problem: Problem): Holdings {
  const holdings = noHoldings(problem);
  const room = problem.routers.map(({ capacity }) => capacity);
  problem.contents.forEach(({ chunks, chunkSize, requesters }, n) => {
    for (const d of requesters) {
      holdings[n][d] = Math.min(chunks, Math.floor(room[d] / chunkSize));
      room[d] -= holdings[n][d] * chunkSize;
    }
  });
  return holdings;
}
