import type { Environment } from "../base/environment.js";
import type { Unsubscribe } from "../base/listeners.js";
import type { Face } from "../forwarder/face.js";
import type { Pipelines } from "../forwarder/pipelines.js";
import type { Tap } from "../forwarder/tap.js";
import type { HopFields } from "../wire/hop-fields.js";
import { InterestView } from "../wire/interest.js";
import { type LinkHeaders, NackReason, type Packet } from "../wire/lp.js";
import { keyOf, type NameKey } from "../wire/name.js";
import { describeFields } from "./fields.js";

export const DUMP_DATASET = "/localhost/nfd/packets/dump";
const OWN_TRAFFIC = keyOf(DUMP_DATASET);
const MAX_READERS = 8;
/** A line weighs one more for each 256 bytes of its name, so that the bounds hold for memory too. */
const MAX_QUEUED = 8192;
const MAX_PAGE = 256;

/** A packet that passed, or what was decided about it. The name is its components in base64, as in a store's listing. */
export interface DumpLine {
  time: number;
  event: "in" | "out" | "decision";
  face: string;
  type: "Interest" | "Data" | "Nack";
  name: string;
  details: string[];
}

export interface DumpPage {
  /** A number stands for so many lines that were lost there. */
  lines: Array<DumpLine | number>;
  more: boolean;
}

/** A line as it waits: whatever is slow to write out is left until a reader takes it. */
type Sighting = Omit<DumpLine, "name"> & { key: NameKey; fields?: HopFields };

const weightOf = (line: Sighting | number): number => (typeof line === "number" ? 1 : 1 + (line.key.length >> 8));

/** The lines that one reader has yet to acknowledge. */
class Backlog {
  private readonly lines: Array<Sighting | number> = [];
  private first = 0;
  private weight = 0;
  lost = 0;

  constructor(readonly prefix: NameKey) {}

  get isFull(): boolean {
    return this.weight >= MAX_QUEUED;
  }

  /** Management's own packets are shown only to a reader that asks for them. */
  wants({ key, scope }: Packet): boolean {
    if (!key.startsWith(this.prefix)) return false;
    return scope === "global" || scope === "localhop" || (this.prefix !== "" && !key.startsWith(OWN_TRAFFIC));
  }

  add(line: Sighting | number): void {
    this.lines.push(line);
    this.weight += weightOf(line);
  }

  /** Forgets the lines before number `from`. The rest stay, in case this page is asked for again. */
  page(from: number): { lines: Array<Sighting | number>; more: boolean } {
    for (const line of this.lines.splice(0, from - this.first)) {
      this.weight -= weightOf(line);
      this.first++;
    }
    if (this.lost > 0 && !this.isFull) {
      this.add(this.lost);
      this.lost = 0;
    }
    let count = 0;
    for (let weight = 0; count < this.lines.length && weight < MAX_PAGE;) weight += weightOf(this.lines[count++]);
    return { lines: this.lines.slice(0, count), more: count < this.lines.length };
  }
}

/** Queues lines for each `cairn dump`, until its face closes. With no reader, no face has a tap. */
export class Dumper implements Tap {
  private readonly readers = new Map<Face, Backlog>();
  private unsubscribe: Unsubscribe | undefined;

  constructor(
    private readonly env: Environment,
    private readonly pipelines: Pipelines,
  ) {}

  /** The lines from number `from` on. Asking for 0 starts a dump. A string is the reason for a refusal. */
  read(reader: Face, prefix: NameKey, from: number): DumpPage | string {
    if (!this.readers.has(reader)) {
      if (from > 0 || reader.closed) return "the connection to the router was broken";
      if (this.readers.size >= MAX_READERS) {
        this.env.limitHits.add("dumpReaders");
        return `${MAX_READERS} dumps are running already`;
      }
      if (this.readers.size === 0) this.start();
      this.readers.set(reader, new Backlog(prefix));
    }
    const { lines, more } = this.readers.get(reader)!.page(from);
    return { lines: lines.map((line) => (typeof line === "number" ? line : this.writeOut(line))), more };
  }

  onPacket(event: "in" | "out", face: Face, packet: Packet, headers: LinkHeaders): void {
    this.offer(packet, () => {
      const sighting = this.sight(event, face, packet, detailsOf(packet, headers));
      if (headers.nack !== undefined) sighting.type = "Nack";
      // Hop fields leave only for a neighbour.
      if (event === "in" || face.neighbor) sighting.fields = headers.fields?.copy();
      return sighting;
    });
  }

  onDecision(face: Face, packet: Packet, decision: string): void {
    this.offer(packet, () => this.sight("decision", face, packet, [decision]));
  }

  private offer(packet: Packet, make: () => Sighting): void {
    let sighting: Sighting | undefined;
    for (const backlog of this.readers.values()) {
      if (!backlog.wants(packet)) continue;
      if (backlog.isFull) {
        backlog.lost++;
        this.env.limitHits.add("dumpQueue");
      } else {
        backlog.add((sighting ??= make()));
      }
    }
  }

  private sight(event: DumpLine["event"], face: Face, packet: Packet, details: string[]): Sighting {
    return {
      time: this.env.clock.wallTime(),
      event,
      face: `${face.id} ${face.neighbor?.name || (face.local ? "local" : face.remoteUri)}`,
      type: packet instanceof InterestView ? "Interest" : "Data",
      key: packet.key,
      details,
    };
  }

  private writeOut({ key, fields, details, ...rest }: Sighting): DumpLine {
    const described = fields ? describeFields(fields, this.pipelines.caching.scheme.fields) : [];
    return { ...rest, name: btoa(key), details: [...details, ...described] };
  }

  private start(): void {
    const { faces } = this.pipelines;
    for (const face of faces.values()) face.tap = this;
    this.unsubscribe = faces.events.add((face, event) => {
      if (event === "created") face.tap = this;
      if (event === "destroyed" && this.readers.delete(face) && this.readers.size === 0) this.stop();
    });
  }

  private stop(): void {
    this.unsubscribe?.();
    for (const face of this.pipelines.faces.values()) face.tap = undefined;
  }
}

function detailsOf(packet: Packet, { nack, congestionMark }: LinkHeaders): string[] {
  const details: Array<string | false> =
    packet instanceof InterestView
      ? [
          nack !== undefined && (Object.entries(NackReason).find(([, code]) => code === nack)?.[0] ?? `reason=${nack}`),
          packet.canBePrefix && "CanBePrefix",
          packet.mustBeFresh && "MustBeFresh",
          packet.nonce !== undefined && `nonce=${(packet.nonce >>> 0).toString(16).padStart(8, "0")}`,
          packet.hopLimit !== undefined && `HopLimit=${packet.hopLimit}`,
        ]
      : [`bytes=${packet.size}`, `freshMs=${packet.freshness}`];
  return [...details, congestionMark > 0 && "CongestionMark"].filter((detail) => detail !== false);
}
