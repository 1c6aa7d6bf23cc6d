// The simulator's speed, and how its time and memory grow. Each case runs in a process of its own.
//
//   node test/bench/sim.mjs [speed|scale|idle]
//   node test/bench/sim.mjs speed EXPERIMENT                that file's first run
//   node test/bench/sim.mjs compare CHECKOUT [EXPERIMENT]   beside another built checkout, and beside 1,000 routers
import { execFileSync } from "node:child_process";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

const [part = "all", ...args] = process.argv.slice(2);
const HERE = join(import.meta.dirname, "../..");

if (part === "child") {
  const [checkout, experiment, times] = args;
  const load = (file) => import(pathToFileURL(join(checkout, "dist", file)));
  await load("base/polyfill.js");
  const { loadExperiment } = await load("lab/experiment/load.js");
  const { simulateRuns } = await load("lab/sim/simulate.js");
  const [run] = (await loadExperiment(JSON.parse(experiment))).runs;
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
function measure(name, experiment, runs = 3, checkout = HERE) {
  const child = [import.meta.filename, "child", checkout, JSON.stringify(experiment), `${runs}`];
  const { requests, seconds, megabytes, hitRatio, meanHops } = JSON.parse(execFileSync(process.execPath, child));
  const [first, ...rest] = seconds;
  const later = rest.length > 0 ? rest.reduce((a, b) => a + b) / rest.length : undefined;
  // An Interest and its Data cross each link.
  const crossingUs = (1e6 * (later ?? first)) / (2 * requests * meanHops);
  const cells = [
    requests,
    hitRatio.toFixed(3),
    meanHops.toFixed(1),
    first.toFixed(1),
    Math.round(requests / first),
    later ? Math.round(requests / later) : "-",
    crossingUs.toFixed(2),
  ];
  console.log(`| ${name} | ${cells.join(" | ")} | ${Math.round(megabytes)} |`);
  return { first, later, crossingUs };
}

/** About the size and the path lengths of GEANT. */
const small = (cache, workload) => ({
  topology: { generator: "waxman", nodes: 45, alpha: 0.3, beta: 0.15, producerDelayMs: 34 },
  workload: { contents: 10_000, ratePerConsumer: 1, warmup: 50_000, requests: 100_000, ...workload },
  cache: { capacity: 100, ...cache },
});

/** The stores fill within the shortest run, so that the live heap should not grow. */
const large = (requests) => ({
  topology: { generator: "transit-stub", transitDomains: 4, transitNodes: 10, stubsPerNode: 3, stubNodes: 8 },
  workload: { contents: 1_000_000, rate: 1000, warmup: 0, requests },
  cache: { capacity: 100, placement: "lce" },
});
const LARGE = "lce, 1,000 routers, a million contents";

const PARTS = {
  speed(file) {
    if (file) return measure(file, file);
    for (const placement of ["lce", "nec", "eecp", "dee"]) measure(`${placement}, 45 routers`, small({ placement }));
  },

  scale() {
    for (const requests of [100_000, 1_000_000, ...(process.env.BENCH_LONG ? [10_000_000] : [])])
      measure(LARGE, large(requests), 1);
  },

  idle() {
    const caches = [{ placement: "lce" }, { placement: "hash" }, { nearestReplica: true }, { replacement: "nccr" }];
    for (const cache of caches) {
      for (const [gap, seconds] of Object.entries({ hour: 3600, week: 604_800 })) {
        const workload = { ratePerConsumer: undefined, rate: 1 / seconds, warmup: 0, requests: 100 };
        measure(`${JSON.stringify(cache)}, a request each ${gap}`, small(cache, workload), 1);
      }
    }
  },

  compare(checkout, file) {
    const [name, experiment] = file ? [file, file] : ["lce, 45 routers", small({ placement: "lce" })];
    const theirs = measure(`${name}, in ${checkout}`, experiment, 3, resolve(checkout));
    const ours = measure(name, experiment);
    const { crossingUs } = measure(LARGE, large(Number(process.env.BENCH_REQUESTS ?? 1_000_000)), 1);
    const times = (a, b) => `${(a / b).toFixed(2)} times`;
    console.log(
      `\nAs fast as ${checkout}: ${times(theirs.first, ours.first)} in a first run, ${times(theirs.later, ours.later)} in later ones.`,
    );
    console.log(
      `A link crossing at 1,000 routers costs ${times(crossingUs, ours.crossingUs)} as much as in those later runs.`,
    );
  },
};

if ((part !== "all" && !Object.hasOwn(PARTS, part)) || (part === "compare" && args.length === 0)) {
  console.error("usage: sim.mjs [speed [EXPERIMENT] | scale | idle | compare CHECKOUT [EXPERIMENT]]");
  process.exit(2);
}
console.log(
  "| case | requests | hit ratio | hops | CPU s | requests per CPU s | in later runs | µs a crossing | peak MiB |",
);
console.log("| --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: | ---: |");
for (const name of part === "all" ? ["speed", "scale"] : [part]) PARTS[name](...args);
