import type { KeyObject } from "node:crypto";

import { contentOf } from "../../../wire/signing.js";
import { publicKeyOf } from "../keys.js";
import {
  MAX_REPORT_PIECES,
  openPlan,
  pack,
  piecesOf,
  PLAN,
  type Plan,
  receiptSchema,
  REPORT,
  type Report,
  unpack,
} from "../messages.js";
import { signedData, wrapped } from "../packets.js";
import { numbered } from "../../kit/segment-names.js";
import { type Agent, unlessMalformed } from "./agent.js";

/** A router's side of steps 1 to 3 of Figure 2: it reports, and fetches the plan if the receipt names a newer one. */
export class Reporter {
  /** Of the plan in force. */
  version = 0;
  private readonly controllerKey: KeyObject;
  private lastStamp = 0;
  private isFetching = false;
  private trouble = "";

  constructor(
    private readonly agent: Agent,
    private readonly install: (plan: Plan) => void,
  ) {
    this.controllerKey = publicKeyOf(agent.options.controllerKey);
  }

  send(report: Report): void {
    const { context, options, port, counters } = this.agent;
    const pieces = this.fitted(report);
    // The controller takes no report with a stamp that it has seen, so none can be replayed.
    this.lastStamp = Math.max(this.lastStamp + 1, Math.floor(context.clock.wallTime()));
    const head = options.controller + REPORT + wrapped(context.router.name) + numbered(this.lastStamp);

    const sendPiece = (index: number): void => {
      const name = head + numbered(index) + numbered(pieces.length);
      port.ask(name, { parameters: signedData(name, pieces[index], options.secret).wire }, (data) => {
        if (!data) {
          counters.reports.add("unanswered");
          return this.warn("the NCCM controller does not answer; check the route to it, and the secret");
        }
        if (index + 1 < pieces.length) return sendPiece(index + 1);
        const receipt = this.agent.read(data, counters.reports, () => unpack(receiptSchema, contentOf(data)));
        if (!receipt) return;
        counters.reports.add("answered");
        if (receipt.version <= this.version) this.trouble = "";
        else if (!this.isFetching) this.fetch(receipt.version, receipt.pieces, []);
      });
    };
    sendPiece(0);
  }

  /** With long names, the lists may have to be shorter than their own bound. */
  private fitted(report: Report): Buffer[] {
    const pieces = piecesOf(pack(report));
    if (pieces.length <= MAX_REPORT_PIECES) return pieces;
    this.agent.context.limitHit("nccmReported");
    const half = <Item>(list: Item[]): Item[] => list.slice(0, list.length >> 1);
    const { requests, serves, spoilt } = report;
    return this.fitted({ ...report, requests: half(requests), serves: half(serves), spoilt: half(spoilt) });
  }

  private fetch(version: number, count: number, pieces: Buffer[]): void {
    const { context, options, port, counters } = this.agent;
    this.isFetching = pieces.length < count;
    if (!this.isFetching) return this.accept(Buffer.concat(pieces));
    const name = options.controller + PLAN + wrapped(context.router.name) + numbered(version) + numbered(pieces.length);
    port.ask(name, {}, (data) => {
      this.isFetching = false;
      if (!data) return counters.plans.add("unanswered");
      const piece = this.agent.read(data, counters.plans, () => contentOf(data));
      if (piece) this.fetch(version, count, [...pieces, piece]);
    });
  }

  private accept(bytes: Buffer): void {
    const { context, counters } = this.agent;
    const plan = unlessMalformed(counters.plans, () => openPlan(bytes, this.controllerKey) ?? "forged");
    if (plan === undefined) return this.warn("an NCCM plan is malformed");
    if (plan === "forged") {
      counters.plans.add("bad-signature");
      return this.warn("an NCCM plan is not signed by controllerKey");
    }
    if (plan.router !== context.router.name || plan.version <= this.version) return counters.plans.add("misdirected");
    this.version = plan.version;
    this.install(plan);
    counters.plans.add("installed");
    context.log.info({ version: plan.version, contents: plan.tasks.length }, "NCCM plan installed");
  }

  /** Once, until things are well again. */
  private warn(trouble: string): void {
    if (trouble !== this.trouble) this.agent.context.log.warn({ version: this.version }, trouble);
    this.trouble = trouble;
  }
}
