import type { Clock } from "../../../base/clock.js";
import type { Tally } from "../../../base/tally.js";
import { MalformedPacket } from "../../../wire/tlv.js";
import { MAX_REPORT_PIECES, type Report, reportSchema, unpack } from "../messages.js";

const MAX_ROUTERS = 1024;
/** A router is left out of plans after this many of its own intervals of silence. */
const SILENT_INTERVALS = 3.5;

interface Member {
  /** Of its latest report, and the pieces of that so far. */
  stamp: number;
  pieces: Buffer[];
  report?: Report;
  heardAt: number;
}

/** The latest report of each router. */
export class Roster {
  private readonly members = new Map<string, Member>();

  constructor(
    private readonly clock: Clock,
    private readonly limitHits: Tally,
  ) {}

  /** In the order of their names, so that the same network gives the same problem. */
  get live(): Map<string, Report> {
    const members = [...this.members].filter(([, member]) => this.isLive(member)).sort(([a], [b]) => (a < b ? -1 : 1));
    return new Map(members.map(([name, { report }]) => [name, report!]));
  }

  /** Pieces come in order. A repeat is a retransmission or a replay: it is answered, but does not count as news. */
  add(
    router: string,
    stamp: number,
    index: number,
    count: number,
    piece: Buffer,
  ): "accepted" | "piece" | "replay" | "refused" {
    if (index >= count || count > MAX_REPORT_PIECES) throw new MalformedPacket("a report has too many pieces");
    if (!this.members.has(router) && !this.makeRoom()) return "refused";
    const member = this.members.get(router) ?? { stamp: -1, pieces: [], heardAt: 0 };
    this.members.set(router, member);
    if (stamp < member.stamp) return "replay";
    if (stamp > member.stamp) Object.assign(member, { stamp, pieces: [] });
    if (index !== member.pieces.length) return "piece";
    if (member.pieces.push(Buffer.from(piece)) < count) return "piece";
    member.report = unpack(reportSchema, Buffer.concat(member.pieces));
    member.heardAt = this.clock.now();
    return "accepted";
  }

  private isLive({ report, heardAt }: Member): boolean {
    return report !== undefined && this.clock.now() - heardAt <= SILENT_INTERVALS * report.reportMs;
  }

  private makeRoom(): boolean {
    if (this.members.size < MAX_ROUTERS) return true;
    this.limitHits.add("routers");
    const silent = [...this.members].find(([, member]) => !this.isLive(member));
    return silent !== undefined && this.members.delete(silent[0]);
  }
}
