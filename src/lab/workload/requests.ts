import { type Random, seededRandom } from "../../base/random.js";
import type { Topology } from "../topology/model.js";
import { crowdContent } from "./flash-crowds.js";
import { Audience, type Seat } from "./live-video.js";
import type { Catalog, Request, Trace, Workload } from "./model.js";
import { exponential, hashText, WeightedChoice, zipfWeight } from "./sampling.js";
import { readTrace } from "./trace/read.js";

const BATCH = 2000;

/**
 * The warm-up and then the measured requests, in order of time and in batches. They depend on the seed alone, so
 * every scheme meets the same ones, simulated or live.
 */
export function requestsOf(
  workload: Workload,
  topology: Topology,
  seed: number,
): AsyncIterable<Request[]> | Iterable<Request[]> {
  const random = seededRandom("requests", seed);
  return workload.trace ? replay(workload, workload.trace, topology, random) : draw(workload, topology, random);
}

function* draw(workload: Workload, topology: Topology, random: Random): Iterable<Request[]> {
  const { catalogs, classes, rate } = workload;
  const whichClass = new WeightedChoice(classes.length, (n) => classes[n].share);
  const turnovers = catalogs.map((catalog) => (catalog.lifetimeMs ? new Turnover(catalog, random) : undefined));
  const choices = classes.map(({ catalog, alpha, consumers }) => ({
    rank: new WeightedChoice(catalogs[catalog].contents, (index) => zipfWeight(index, alpha)),
    consumer: new WeightedChoice(consumers.length, (n) => topology.consumers[consumers[n]].weight),
  }));
  const audiences = classes.map(({ catalog, share, consumers }, n) => {
    const { live } = catalogs[catalog];
    const { consumer, rank } = choices[n];
    const seat = (): Seat => ({ consumer: consumers[consumer.pick(random)], channel: rank.pick(random) });
    return live && new Audience(live, rate * share, topology.producers.length, seat, random);
  });

  let timeMs = 0;
  const next = (): Request => {
    timeMs += exponential(random, 1000 / rate);
    const requestClass = whichClass.pick(random);
    const audience = audiences[requestClass];
    if (audience) return { timeMs, requestClass, ...audience.next() };
    const { catalog, consumers } = classes[requestClass];
    const consumer = consumers[choices[requestClass].consumer.pick(random)];
    const { flashCrowds, contents } = catalogs[catalog];
    const ofCrowd = flashCrowds && crowdContent(flashCrowds, timeMs, random);
    if (ofCrowd) return { timeMs, consumer, requestClass, content: contents + ofCrowd };
    const rank = choices[requestClass].rank.pick(random);
    return { timeMs, consumer, requestClass, content: turnovers[catalog]?.contentAt(rank, timeMs) ?? rank + 1 };
  };
  for (let left = workload.warmup + workload.requests; left > 0; left -= BATCH) {
    const batch: Request[] = [];
    while (batch.length < Math.min(left, BATCH)) batch.push(next());
    yield batch;
  }
}

/**
 * Shot noise with rectangular shots (Traverso et al., ACM CCR 43(5), 2013): a content holds its rank for an
 * exponential lifetime, then gives way to one never seen before. Lifetimes have no memory, so a rank needs looking at
 * only when it is asked for.
 */
class Turnover {
  private readonly endsAt: Float64Array;
  private readonly generation: Uint32Array;

  constructor(
    private readonly catalog: Catalog,
    private readonly random: Random,
  ) {
    this.endsAt = new Float64Array(catalog.contents);
    this.generation = new Uint32Array(catalog.contents);
  }

  contentAt(rank: number, timeMs: number): number {
    if (timeMs >= this.endsAt[rank]) {
      if (this.endsAt[rank] > 0) this.generation[rank]++;
      this.endsAt[rank] = timeMs + exponential(this.random, this.catalog.lifetimeMs!);
    }
    return this.generation[rank] * this.catalog.contents + rank + 1;
  }
}

async function* replay(workload: Workload, trace: Trace, topology: Topology, random: Random): AsyncIterable<Request[]> {
  const { consumers, routers } = topology;
  const anyone = new WeightedChoice(consumers.length, (n) => consumers[n].weight);
  const byRouter = new Map(consumers.map(({ router }, n) => [routers[router].id, n]));
  const consumerOf = (name: string | undefined): number =>
    name === undefined ? anyone.pick(random) : (byRouter.get(name) ?? anyone.pick(() => hashText(name) / 2 ** 32));

  const total = workload.warmup + workload.requests;
  let sent = 0;
  for await (const rows of readTrace(trace)) {
    yield rows.slice(0, total - sent).map(({ timeMs, id, consumer, bytes }, n) => ({
      timeMs: timeMs ?? ((sent + n) * 1000) / workload.rate,
      consumer: consumerOf(consumer),
      requestClass: 0,
      content: id,
      bytes,
    }));
    if ((sent += rows.length) >= total) return;
  }
}
