// The simulator's speed, and how its time and memory grow. Usage: node test/bench/sim.mjs [speed|scale] [EXPERIMENT]
// Each case runs in a process of its own. With EXPERIMENT, `speed` measures that file's first run in place of its own.
import { execFileSync } from "node:child_process";

const [part = "all", file, times] = process.argv.slice(2);

if (part === "child") {
  await import("../../dist/base/polyfill.js");
  const { loadExperiment } = await import("../../dist/lab/experiment/load.js");
  const { simulateRuns } = await import("../../dist/lab/sim/simulate.js");
  const [run] = (await loadExperiment(JSON.parse(file))).runs;
  const seconds = [];
  let before = process.cpuUsage();
  const onResult = () => {
    const { user, system } = process.cpuUsage(before);
    seconds.push((user + system) / 1e6);
    before = process.cpuUsage();
  };
  const [{ hitRatio, meanHops }] = await simulateRuns(Array(Number(times)).fill(run), { jobs: 1, onResult });
  const requests = run.workload.warmup + run.workload.requests;
  const megabytes = process.resourceUsage().maxRSS / 1024;
  console.log(JSON.stringify({ requests, seconds, megabytes, hitRatio, meanHops }));
  process.exit();
}

/** A thread's first run also loads and compiles the code. The later ones, as in a sweep, do not. */
function measure(name, experiment, runs = 3) {
  const output = execFileSync(process.execPath, [import.meta.filename, "child", JSON.stringify(experiment), `${runs}`]);
  const { requests, seconds, megabytes, hitRatio, meanHops } = JSON.parse(output);
  const [first, ...later] = seconds;
  const cells = [
    requests,
    hitRatio.toFixed(3),
    meanHops.toFixed(1),
    first.toFixed(1),
    Math.round(requests / first),
    later.length > 0 ? Math.round((later.length * requests) / later.reduce((a, b) => a + b)) : "-",
  ];
  console.log(`| ${name} | ${cells.join(" | ")} | ${Math.round(megabytes)} |`);
}

console.log("| case | requests | hit ratio | hops | CPU s | requests per CPU s | in later runs | peak MiB |");
console.log("| --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: |");

if (part !== "scale" && file) {
  measure(file, file);
} else if (part !== "scale") {
  // About the size and the path lengths of GEANT.
  const topology = { generator: "waxman", nodes: 45, alpha: 0.3, beta: 0.15, producerDelayMs: 34 };
  for (const placement of ["lce", "nec", "eecp", "dee"]) {
    const workload = { contents: 10_000, ratePerConsumer: 1, warmup: 50_000, requests: 100_000 };
    measure(`${placement}, 45 routers`, { topology, workload, cache: { capacity: 100, placement } });
  }
}

if (part !== "speed") {
  const topology = { generator: "transit-stub", transitDomains: 4, transitNodes: 10, stubsPerNode: 3, stubNodes: 8 };
  // Small enough for the stores to fill within the shortest run, so that the live heap should not grow.
  const cache = { capacity: 100, placement: "lce" };
  for (const requests of [100_000, 1_000_000, ...(process.env.BENCH_LONG ? [10_000_000] : [])]) {
    const workload = { contents: 1_000_000, rate: 1000, warmup: 0, requests };
    measure("lce, 1,000 routers, a million contents", { topology, workload, cache }, 1);
  }
}
