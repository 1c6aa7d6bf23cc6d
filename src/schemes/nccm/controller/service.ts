// What `cairn controller` serves: reports and plans over NDN, metrics and status over HTTP.
import type { z } from "zod";

import { SystemClock } from "../../../base/clock.js";
import type { Log } from "../../../base/log.js";
import type { Tally } from "../../../base/tally.js";
import { keyOf, uriOf } from "../../../wire/name.js";
import { prefixSchema } from "../../../wire/prefix.js";
import { keySchema, publicHalfOf, secretSchema } from "../keys.js";
import type { Report } from "../messages.js";
import { summarize } from "../planner/summary.js";
import { DEFAULT_CONTROLLER } from "../router/options.js";
import { Controller } from "./controller.js";
import { planInWorker } from "./planners.js";
import { planningSchema } from "./settings.js";

export const controllerSchema = planningSchema.extend({
  secret: secretSchema,
  privateKey: keySchema,
  prefix: prefixSchema.prefault(DEFAULT_CONTROLLER),
});

type Reading = number | Array<[Record<string, string>, number]>;
type Exporter = Record<"counter" | "gauge", (name: string, help: string, read: () => Reading, by?: string[]) => void>;
type Service = Pick<Controller, "answer"> & { status(): object; details: object };

export function startController(config: z.output<typeof controllerSchema>, log: Log, exporter: Exporter): Service {
  const controller = new Controller(config, planningSchema.strip().parse(config), planInWorker, new SystemClock(), log);
  declareMetrics(controller, exporter);
  const details = { prefix: uriOf(config.prefix), controllerKey: publicHalfOf(config.privateKey) };
  return { answer: (interest) => controller.answer(interest), status: () => statusOf(controller), details };
}

/** For /status: who reports, and the latest plan in the form of `cairn plan --json`. */
function statusOf({ roster, plan }: Controller): object {
  const routers = [...roster.live].map(([name, { version, capacity, held }]) => ({ name, version, capacity, held }));
  if (!plan) return { routers, plan: null };
  const { version, survey, solution } = plan;
  const named = survey.contents.map((content) => ({ ...content, name: uriOf(keyOf(content.name)) }));
  const contents = named.map(({ name, segments, chunks, chunkSize }) => ({ name, segments, chunks, chunkSize }));
  return { routers, plan: { version, contents, ...summarize({ routers: survey.routers, contents: named }, solution) } };
}

/** docs/nccm.md lists them. */
function declareMetrics(controller: Controller, exporter: Exporter): void {
  const gauge = (name: string, help: string, read: () => number | undefined): void =>
    exporter.gauge(`cairn_controller_${name}`, help, () => read() ?? 0);
  const counter = (name: string, help: string, tally: Tally, label = "outcome"): void =>
    exporter.counter(
      `cairn_controller_${name}_total`,
      help,
      () => tally.entries().map(([value, count]) => [{ [label]: value }, count]),
      [label],
    );
  const overRouters = (read: (report: Report) => number): number =>
    [...controller.roster.live.values()].reduce((sum, report) => sum + read(report), 0);

  counter("reports", "Reports from routers", controller.reports);
  counter("plannings", "Times that the controller looked at the problem", controller.plannings);
  counter("limit_hits", "Times that a bound refused or cut something", controller.limitHits, "limit");
  gauge("routers", "Routers that are reporting", () => controller.roster.live.size);
  gauge("routers_current", "Those that have the latest plan", () =>
    overRouters(({ version }) => Number(version === controller.plan?.version)),
  );
  gauge("plan_version", "Of the latest plan; 0 for none", () => controller.plan?.version);
  gauge("plan_contents", "Contents in the latest plan", () => controller.plan?.survey.contents.length);
  gauge(
    "plan_cost",
    "Of each requester downloading each of its contents, all at once",
    () => controller.plan?.solution.cost,
  );
  gauge("plan_lower_bound", "No plan could cost less", () => controller.plan?.solution.lowerBound);
  gauge("plan_seconds", "How long the latest plan took to find", () => controller.plan?.seconds);
  gauge("held_packets", "Coded packets that routers hold", () => overRouters(({ held }) => held));
  exporter.gauge(
    "cairn_controller_link_cost",
    "The sum of cairn_nccm_link_cost_total over the routers that are reporting",
    () =>
      (["planned", "coded", "fill", "uncoded"] as const).map((outcome) => [
        { outcome },
        overRouters(({ linkCost }) => linkCost[outcome]),
      ]),
    ["outcome"],
  );
}
