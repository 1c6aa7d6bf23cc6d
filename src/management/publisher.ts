import type { Timer } from "../base/clock.js";
import type { Environment } from "../base/environment.js";
import type { NameKey } from "../wire/name.js";
import { encodeBinary } from "../wire/records.js";
import { MAX_PACKET_SIZE } from "../wire/tlv.js";
import { componentNumber, ComponentType, type Encoded, nni } from "./codec.js";
import { reply, type Send } from "./reply.js";

/** As in NFD. */
const SEGMENT_BYTES = 8000;
/** A segment's version and number, MetaInfo, signature and link headers. */
const OVERHEAD_BYTES = 200;
/** Entries encoded before the event loop gets a turn. */
const ENTRIES_PER_TURN = 256;
const MAX_BUILDS = 16;
/** A version stays this long after a segment of it was last asked for, within these bounds. */
const KEEP_MS = 10_000;
const MAX_VERSIONS = 1024;
const MAX_BYTES = 64 * 2 ** 20;

interface Version {
  readonly segments: Buffer[];
  bytes: number;
  expiry?: Timer;
}

/** Publishes datasets as the segments of a version, and encodes a long one a little at a time. */
export class Publisher {
  /** By versioned name, the least recently used first. */
  private readonly versions = new Map<NameKey, Version>();
  /** The steps that are left, by name, in the order of their turns. */
  private readonly builds = new Map<NameKey, Iterator<void>>();
  private nextTurn: Timer | undefined;
  private bytes = 0;
  private lastVersion = 0;

  constructor(
    private readonly env: Environment,
    private readonly send: Send,
  ) {}

  /** Answers if the name ends in a version or a segment, which only what was published can match. */
  answersFromStore(key: NameKey, last: NameKey | undefined): boolean {
    const segment = componentNumber(last, ComponentType.Segment);
    if (segment !== undefined) this.sendSegment(key.slice(0, -last!.length), segment);
    else if (componentNumber(last, ComponentType.Version) !== undefined) this.sendSegment(key, 0);
    else return false;
    return true;
  }

  /** Makes a new version under `key`, and sends its first segment. */
  publish(key: NameKey, entries: Iterable<Encoded>): void {
    // The first segment of the one under way will answer this Interest too.
    if (this.builds.has(key)) return;
    const steps = this.build(key, entries);
    if (steps.next().done) return;
    if (this.builds.size >= MAX_BUILDS) return this.env.limitHits.add("datasetBuilds");
    this.builds.set(key, steps);
    this.nextTurn ??= this.env.clock.after(0, this.takeTurn);
  }

  close(): void {
    this.nextTurn?.cancel();
    for (const key of this.versions.keys()) this.forget(key);
  }

  private readonly takeTurn = (): void => {
    const [[key, steps]] = this.builds;
    this.builds.delete(key);
    this.env.faults.guard("management", () => steps.next().done || this.builds.set(key, steps))();
    this.nextTurn = this.builds.size > 0 ? this.env.clock.after(0, this.takeTurn) : undefined;
  };

  private *build(key: NameKey, entries: Iterable<Encoded>): Generator<void> {
    const room = Math.min(SEGMENT_BYTES, MAX_PACKET_SIZE - OVERHEAD_BYTES - key.length);
    if (room < OVERHEAD_BYTES) return;
    const segments: Buffer[] = [];
    let rest = "";
    let count = 0;
    for (const entry of entries) {
      for (rest += entry; rest.length > room; rest = rest.slice(room)) segments.push(encodeBinary(rest.slice(0, room)));
      if (++count % ENTRIES_PER_TURN === 0) yield;
    }
    const bytes = segments.length * room + rest.length + key.length;
    segments.push(encodeBinary(rest));

    this.lastVersion = Math.max(this.lastVersion + 1, Math.floor(this.env.clock.wallTime()));
    const versioned = key + nni(ComponentType.Version, this.lastVersion);
    this.makeRoom(bytes);
    this.versions.set(versioned, { segments, bytes });
    this.bytes += bytes;
    this.sendSegment(versioned, 0);
  }

  /** Versions of one segment go first: nobody is in the middle of fetching those. */
  private makeRoom(bytes: number): void {
    for (const mostSegments of [1, Infinity]) {
      for (const [key, { segments }] of this.versions) {
        if (this.versions.size < MAX_VERSIONS && this.bytes + bytes <= MAX_BYTES) return;
        if (segments.length > mostSegments) continue;
        if (segments.length > 1) this.env.limitHits.add("datasetVersions");
        this.forget(key);
      }
    }
  }

  private sendSegment(versioned: NameKey, number: number): void {
    const version = this.versions.get(versioned);
    if (!version || number >= version.segments.length) return;
    this.versions.delete(versioned);
    this.versions.set(versioned, version);
    version.expiry?.cancel();
    version.expiry = this.env.clock.after(KEEP_MS, () => this.forget(versioned));
    const last = nni(ComponentType.Segment, number);
    const finalBlock = number === version.segments.length - 1 ? last : undefined;
    this.send(reply(versioned + last, version.segments[number], { finalBlock }));
  }

  private forget(versioned: NameKey): void {
    const { bytes, expiry } = this.versions.get(versioned)!;
    expiry?.cancel();
    this.bytes -= bytes;
    this.versions.delete(versioned);
  }
}
