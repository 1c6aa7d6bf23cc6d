// NCCM: Wang et al., "A minimum cost cache management framework for information-centric networks with network coding",
// Computer Networks 2016. This is the router of its Figure 2; controller/ plans.
import { type Detour, type Placement, traceable } from "../../forwarder/placement.js";
import { definePlacement, type SchemeContext } from "../../forwarder/scheme.js";
import { MAX_REPORTED, type Report } from "./messages.js";
import { CODED_PREFIX } from "./packets.js";
import { Agent } from "./router/agent.js";
import { Census } from "./router/census.js";
import { Decoder } from "./router/decoder.js";
import { Exchange } from "./router/exchange.js";
import { type Options, optionsSchema } from "./router/options.js";
import { Reporter } from "./router/reporter.js";
import { splitSegment } from "../kit/segment-names.js";

export const nccm = definePlacement({
  name: "nccm",
  options: optionsSchema,
  storeless: true,

  create(context, { controllerKey, secret, ...rest }) {
    if (controllerKey && secret) return run(context, { ...rest, controllerKey, secret });
    context.log.warn({}, "placement nccm has no controllerKey and secret, so it will get no plan and cache nothing");
    return { onData: () => "no-controller" };
  },
});

function run(context: SchemeContext, options: Options): Placement {
  const agent = new Agent(context, options);
  const { port, counters } = agent;
  const census = new Census(context, options.halfLifeMs);
  const exchange = new Exchange(agent);
  const decoder = new Decoder(agent, exchange);
  const reporter = new Reporter(agent, ({ tasks }) => exchange.install(tasks));
  const { holdings } = exchange;

  context.gauge("nccm_plan_version", "The plan in force; 0 for none", () => reporter.version);
  context.gauge(
    "nccm_planned_contents",
    "Contents in which the plan gives this router a part",
    () => exchange.tasks.size,
  );
  context.gauge("nccm_held_packets", "Coded packets held", () => holdings.size);
  context.gauge("nccm_missing_packets", "Coded packets planned but not yet held", () => holdings.missing);
  context.gauge("nccm_pools", "Generations that downloads are using", () => exchange.pools);

  // Step 1: report. Each router starts at its own moment, so that reports do not come in bursts.
  const report = (): void => {
    reporter.send(describe(agent, census, exchange, reporter.version));
    holdings.fill();
    context.clock.after(options.reportMs, report);
  };
  context.clock.after(context.random() * options.reportMs, report);

  // Step 4: a local user's Interest for a planned content goes to the decoder.
  const detour: Detour = {
    face: port.inlet,
    waitMs: options.timeoutMs,
    store: false,
    onFail: () => counters.segments.add("fallback"),
  };
  context.intercept(
    traceable(({ interest, face, isProbe }) => {
      // Held chunks have no age, so they cannot answer MustBeFresh.
      if (face.neighbor || face === port.inlet || interest.mustBeFresh || interest.digest) return undefined;
      const name = splitSegment(interest.key);
      if (!name) return undefined;
      if (!isProbe) census.countRequest(name.content);
      const task = exchange.tasks.get(name.content);
      if (!task || !decoder.covers(task, name.segment)) return undefined;
      if (context.clock.now() >= task.pausedUntil) return detour;
      if (!isProbe) counters.segments.add("fallback");
      return undefined;
    }),
  );

  port.onInterest = (interest, faceId) => {
    if (!interest.key.startsWith(CODED_PREFIX)) {
      if (splitSegment(interest.key)) decoder.serve(interest, faceId);
      else port.refuse(interest);
    } else if (context.neighbors.live.some(({ face }) => face.id === faceId)) exchange.serve(interest);
    else agent.reply(interest);
  };

  return {
    // All of the capacity is the plan's, so no passing Data is stored.
    onData({ data, face }) {
      // What was decoded too late for its detour also passes here, and is no sign of a producer.
      if (face !== port.inlet) census.countData(data, !face.neighbor);
      if (face.neighbor) counters.linkCost.add("uncoded", face.neighbor.cost);
      return "uncoded";
    },
    status: () => ({
      held: { "coded packets": holdings.size },
      answered: { "decoded answers": counters.segments.get("decoded") },
    }),
  };
}

function describe({ context, options, counters }: Agent, census: Census, exchange: Exchange, version: number): Report {
  const tasks = [...exchange.tasks.values()];
  const spoilt = tasks.filter((task) => task.spoilt).slice(0, MAX_REPORTED);
  const { linkCost } = counters;
  return {
    reportMs: options.reportMs,
    version,
    capacity: exchange.holdings.capacity,
    held: exchange.holdings.size,
    cacheCost: options.cacheCost,
    links: context.neighbors.live.map(({ name, cost }) => ({ neighbor: name, cost })),
    ...census.report(tasks.filter(({ server }) => server)),
    spoilt: spoilt.map(({ content, edition }) => ({ content, edition })),
    linkCost: {
      planned: linkCost.get("planned"),
      coded: linkCost.get("coded"),
      fill: linkCost.get("fill"),
      uncoded: linkCost.get("uncoded"),
    },
  };
}
