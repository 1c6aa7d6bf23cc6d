import type { Clock, Timer } from "../../base/clock.js";
import { MAX_MESSAGE_PAYLOAD, type Neighbor } from "../../forwarder/neighborhood.js";
import type { NameKey } from "../../wire/name.js";
import { encodeMessage, HEADER_BYTES, MAX_UPDATES, type Message, type Path, updateSize } from "./message.js";

/** Changes and acknowledgements wait this long, to share a message. */
const GATHER_MS = 5;
/** The wait for an acknowledgement doubles from the first to the longest. Two round trips come on top. */
const FIRST_WAIT_MS = 100;
const LONGEST_WAIT_MS = 1600;

export interface SessionHost {
  clock: Clock;
  send(neighbor: Neighbor, payload: Uint8Array): void;
  /** What that neighbour is to be told of a prefix now. */
  pathFor(neighbor: Neighbor, prefix: NameKey): Path | undefined;
}

/**
 * What this router and one live neighbour have told each other. One message at a time is under way. If it is not
 * acknowledged, its prefixes go again as they then stand, so nothing is sent while nothing changes.
 */
export class Session {
  /** The neighbour's announcements. */
  readonly offers = new Map<NameKey, Path>();
  /** Whether one of them was refused for want of room. */
  hasOverflowed = false;

  /** The prefixes that it may hold an announcement of. */
  private readonly told = new Set<NameKey>();
  private readonly unsent = new Set<NameKey>();
  private underWay = new Set<NameKey>();
  private refresh: "wanted" | "sent" | undefined;
  private serial = 0;
  private owed: number | undefined;
  private waitMs = FIRST_WAIT_MS;
  private gathering: Timer | undefined;
  private waiting: Timer | undefined;

  constructor(
    private readonly host: SessionHost,
    readonly neighbor: Neighbor,
  ) {}

  /** Updates that it has not acknowledged. */
  get backlog(): number {
    return this.unsent.size + this.underWay.size;
  }

  /** Whether it is known to have this router's last word on a prefix. */
  knows(prefix: NameKey): boolean {
    return !this.unsent.has(prefix) && !this.underWay.has(prefix);
  }

  /** This router's way to a prefix has changed. */
  update(prefix: NameKey): void {
    if (!this.told.has(prefix) && !this.host.pathFor(this.neighbor, prefix)) return void this.unsent.delete(prefix);
    this.unsent.add(prefix);
    this.sendSoon();
  }

  requestRefresh(): void {
    this.refresh = "wanted";
    this.sendSoon();
  }

  /** Call when the message's updates are in force. Returns the prefixes that it acknowledges. */
  receive({ serial, acknowledges }: Message): Iterable<NameKey> {
    this.owed = serial ?? this.owed;
    let confirmed: Iterable<NameKey> = [];
    if (this.waiting && acknowledges === this.serial) {
      this.waiting.cancel();
      [this.waiting, this.waitMs] = [undefined, FIRST_WAIT_MS];
      [confirmed, this.underWay] = [this.underWay, new Set()];
      for (const prefix of confirmed) {
        if (this.knows(prefix) && !this.host.pathFor(this.neighbor, prefix)) this.told.delete(prefix);
      }
      if (this.refresh === "sent") this.refresh = undefined;
    }
    if (this.owed !== undefined || this.hasNews) this.sendSoon();
    return confirmed;
  }

  close(): void {
    this.gathering?.cancel();
    this.waiting?.cancel();
  }

  private get hasNews(): boolean {
    return !this.waiting && (this.backlog > 0 || this.refresh !== undefined);
  }

  private sendSoon(): void {
    this.gathering ??= this.host.clock.after(GATHER_MS, () => {
      this.gathering = undefined;
      this.send();
    });
  }

  private send(): void {
    const message: Message = { acknowledges: this.owed, updates: [] };
    if (this.hasNews) this.fill(message);
    else if (this.owed === undefined) return;
    this.owed = undefined;
    this.host.send(this.neighbor, encodeMessage(message));
  }

  private fill(message: Message): void {
    // What was lost goes first, or prefixes that come and go would pile up behind a neighbour that never answers.
    const lost = this.underWay;
    for (const prefix of lost) this.unsent.add(prefix);
    this.underWay = new Set();
    let size = HEADER_BYTES;
    for (const prefixes of [lost, this.unsent]) {
      for (const prefix of prefixes) {
        const path = this.host.pathFor(this.neighbor, prefix);
        size += updateSize([prefix, path]);
        if (size > MAX_MESSAGE_PAYLOAD || message.updates.length === MAX_UPDATES) break;
        message.updates.push([prefix, path]);
        this.unsent.delete(prefix);
        this.underWay.add(prefix);
        this.told.add(prefix);
      }
    }
    if (this.refresh) [message.refresh, this.refresh] = [true, "sent"];
    message.serial = ++this.serial;
    this.waiting = this.host.clock.after(this.waitMs + 4 * (this.neighbor.delayMs ?? 0), () => {
      [this.waiting, this.waitMs] = [undefined, Math.min(LONGEST_WAIT_MS, 2 * this.waitMs)];
      this.send();
    });
  }
}
