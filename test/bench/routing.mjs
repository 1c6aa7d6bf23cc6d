// Prefix routing in virtual time: how long it takes to converge, what it sends, and its longest step on this CPU.
import "../../dist/base/polyfill.js";

import { loadExperiment } from "../../dist/lab/experiment/load.js";
import { Network } from "../../dist/lab/sim/network.js";
import { keyOf } from "../../dist/wire/name.js";

console.log(
  "| network | prefixes | event | converged in (ms) | sent (kB) | step, 99.9th percentile (CPU ms) | longest step (CPU ms) |",
);
console.log("| --- | --: | --- | --: | --: | --: | --: |");
for (const [side, count] of [
  [7, 1],
  [7, 200],
  [2, 16_000],
]) {
  const id = (n) => `r${n}`;
  const routers = Array.from({ length: side * side }, (_, n) => id(n));
  const links = routers.flatMap((a, n) => [
    ...((n + 1) % side > 0 ? [{ a, b: id(n + 1) }] : []),
    ...(n + side < routers.length ? [{ a, b: id(n + side) }] : []),
  ]);
  const network = await Network.build((await loadExperiment({ topology: { routers, links, delayMs: 5 } })).runs[0]);
  const { clock } = network;
  clock.advance(3000);

  const sent = () =>
    network.links.flatMap(({ traffic }) => traffic).reduce((sum, { controlBytes }) => sum + controlBytes, 0);
  const measure = (event, leadMs = 0) => {
    const [start, before, steps] = [clock.now(), sent(), []];
    while (clock.now() < start + leadMs || network.routers.some(({ routing }) => routing.status.backlog > 0)) {
      const [cpu, wall] = [process.cpuUsage(), performance.now()];
      clock.step();
      const { user, system } = process.cpuUsage(cpu);
      // The process's CPU time includes other threads, and the wall time other processes.
      steps.push(Math.min((user + system) / 1000, performance.now() - wall));
    }
    steps.sort((a, b) => a - b);
    const figures = [Math.round(clock.now() - start), Math.round((sent() - before) / 1000)];
    const longest = [0.999, 1].map((share) => steps[Math.ceil(share * steps.length) - 1].toFixed(1));
    console.log(`| ${[`${side} x ${side} grid`, count, event, ...figures, ...longest].join(" | ")} |`);
  };

  const face = network.attach({ router: 0 }).peer;
  for (let n = 0; n < count; n++)
    network.routers[0].rib.add(keyOf(`/site/${n}`), { face, cost: 0, origin: 0, flags: 1 });
  measure("registered");
  for (const end of network.links[0].ends) end.close();
  measure("a link beside the producer closes");
  face.close();
  measure("withdrawn");
  network.close();
}
