import type { KeyObject } from "node:crypto";

import { TT } from "@ndn/packet";

import { type Clock, every, type Timer } from "../../../base/clock.js";
import type { Log } from "../../../base/log.js";
import { Tally } from "../../../base/tally.js";
import { DataPacketView } from "../../../wire/data.js";
import type { InterestView } from "../../../wire/interest.js";
import { DIGEST_SIZE, type NameKey } from "../../../wire/name.js";
import { contentOf, verifyData } from "../../../wire/signing.js";
import { MalformedPacket, TlvReader } from "../../../wire/tlv.js";
import { privateKeyOf } from "../keys.js";
import { pack, piecesOf, PLAN, REPORT, type Report, sealPlan, type Task } from "../messages.js";
import { fieldsOf, signedData } from "../packets.js";
import type { Solution } from "../planner/solve.js";
import { Editions } from "./editions.js";
import { Roster } from "./roster.js";
import type { Planning } from "./settings.js";
import { type Survey, survey } from "./survey.js";
import { tasksOf } from "./tasks.js";

export interface Identity {
  prefix: NameKey;
  secret: string;
  privateKey: string;
}

/** Solves in a worker thread for the service, and on the spot in virtual time. */
export type Planner = (survey: Survey, planning: Planning, done: (result: Solution | Error) => void) => void;

export interface Installed {
  version: number;
  survey: Survey;
  solution: Solution;
  tasks: ReadonlyMap<string, readonly Task[]>;
  /** How long it took to find. */
  seconds: number;
}

/** The controller of the paper's Figure 2. It has no socket: give it each Interest under its prefix. */
export class Controller {
  readonly roster: Roster;
  readonly reports = new Tally<"accepted" | "malformed" | "bad-signature" | "replay" | "refused">();
  readonly plannings = new Tally<"installed" | "unchanged" | "failed">();
  readonly limitHits = new Tally();
  plan?: Installed;

  private readonly editions: Editions;
  private readonly key: KeyObject;
  private readonly timer: Timer;
  /** Each router's plan, signed and in pieces, once it has asked. */
  private readonly sealed = new Map<string, Buffer[]>();
  private firstHeardAt?: number;
  private isPlanning = false;

  constructor(
    private readonly identity: Identity,
    private readonly planning: Planning,
    private readonly planner: Planner,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    this.key = privateKeyOf(identity.privateKey);
    this.roster = new Roster(clock, this.limitHits);
    this.editions = new Editions(clock);
    this.timer = every(clock, planning.planMs, () => this.replan());
  }

  close(): void {
    this.timer.cancel();
  }

  answer(interest: InterestView): DataPacketView | undefined {
    const { prefix, secret } = this.identity;
    let content: Buffer | undefined;
    try {
      if (interest.key.startsWith(prefix + REPORT)) content = this.takeReport(interest);
      else if (interest.key.startsWith(prefix + PLAN)) content = this.planPiece(interest.key);
    } catch (error) {
      if (!(error instanceof MalformedPacket)) throw error;
      this.reports.add("malformed");
    }
    return content && signedData(interest.key, content, secret);
  }

  /** The Interest's parameters are a signed Data of the same name, so that the signature covers the name too. */
  private takeReport(interest: InterestView): Buffer | undefined {
    const { prefix, secret } = this.identity;
    const inner = parametersOf(interest);
    if (!verifyData(inner, secret)) return void this.reports.add("bad-signature");
    if (inner.key !== interest.key.slice(0, -DIGEST_SIZE - 2)) throw new MalformedPacket("a report is misnamed");
    const [name, stamp, index, count] = fieldsOf(inner.key, prefix + REPORT, 3);
    const router = name.toString();
    const outcome = this.roster.add(router, stamp, index, count, contentOf(inner));
    if (outcome !== "piece") this.reports.add(outcome);
    if (outcome === "replay" || outcome === "refused") return undefined;
    this.firstHeardAt ??= this.clock.now();
    const pieces = this.piecesFor(router);
    return pack({ version: pieces ? this.plan!.version : 0, pieces: pieces?.length ?? 0 });
  }

  private planPiece(key: NameKey): Buffer | undefined {
    const [router, version, index] = fieldsOf(key, this.identity.prefix + PLAN, 2);
    return version === this.plan?.version ? this.piecesFor(router.toString())?.[index] : undefined;
  }

  private piecesFor(router: string): Buffer[] | undefined {
    const tasks = this.plan?.tasks.get(router);
    if (tasks && !this.sealed.has(router)) {
      this.sealed.set(router, piecesOf(sealPlan({ router, version: this.plan!.version, tasks: [...tasks] }, this.key)));
    }
    return this.sealed.get(router);
  }

  private replan(): void {
    const reports = this.roster.live;
    if (this.isPlanning || reports.size === 0 || !this.hasHeardAll(reports)) return;
    // Above what any router has, even if this controller has just restarted with its clock set back.
    const versions = [this.plan?.version ?? 0, ...[...reports.values()].map(({ version }) => version)];
    const newest = Math.max(...versions);
    const version = Math.max(newest + 1, Math.floor(this.clock.wallTime()));
    for (const { spoilt } of reports.values()) this.editions.hear(spoilt, version);

    const before = this.plan?.tasks ?? new Map<string, Task[]>();
    const next = survey(reports, this.planning, { tasks: before, editionOf: (content) => this.editions.of(content) });
    if (next.isCut) this.limitHits.add("requests");
    const isSame = newest === this.plan?.version && JSON.stringify(next) === JSON.stringify(this.plan.survey);
    if (isSame) return this.plannings.add("unchanged");

    this.isPlanning = true;
    const startedAt = this.clock.now();
    this.planner(next, this.planning, (solution) => {
      this.isPlanning = false;
      if (solution instanceof Error) {
        this.plannings.add("failed");
        return this.log.error({ err: solution }, "planning failed; the last plan stays");
      }
      const seconds = (this.clock.now() - startedAt) / 1000;
      this.plan = { version, survey: next, solution, tasks: tasksOf(next, solution, before), seconds };
      this.sealed.clear();
      this.plannings.add("installed");
      const { method, cost, lowerBound } = solution;
      const size = { routers: reports.size, contents: next.contents.length };
      this.log.info({ version, ...size, method, cost, lowerBound, seconds }, "new plan");
    });
  }

  /** A first plan for half the network would have the other half's caches emptied. */
  private hasHeardAll(reports: ReadonlyMap<string, Report>): boolean {
    if (this.plan) return true;
    const all = [...reports.values()];
    const longest = Math.max(...all.map(({ reportMs }) => reportMs));
    const isWhole = all.every(({ links }) => links.every(({ neighbor }) => reports.has(neighbor)));
    return isWhole || this.clock.now() - this.firstHeardAt! > 2 * longest;
  }
}

function parametersOf({ bytes, start, end }: InterestView): DataPacketView {
  const packet = new TlvReader(bytes, start, end);
  packet.next();
  const element = packet.children();
  while (element.next())
    if (element.type === TT.AppParameters) return DataPacketView.parse(bytes, element.valueStart, element.end);
  throw new MalformedPacket("a report has no parameters");
}
