import type { Tally } from "../base/tally.js";
import type { Controller } from "../controller/controller.js";
import type { Report } from "../schemes/nccm/messages.js";
import { Exporter } from "./exporter.js";

/** docs/nccm.md lists them. */
export function controllerMetrics(controller: Controller): () => Promise<string> {
  const exporter = new Exporter();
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
  return () => exporter.registry.metrics();
}
