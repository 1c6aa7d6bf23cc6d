import { decimalOf } from "../../numbers.js";
import type { Draft, LinkValues, Where } from "../draft.js";
import type { TopologyRouter } from "../model.js";
import { fractionOf, kilometresOf, megabitsOf, millisecondsOf, packetsOf } from "../units.js";

/** What a file states of a router or a link, under the file's own names. */
export type Attributes = Map<string, string>;

/** The units of numbers that have none, in their name or after them. */
export interface BareUnits {
  delay: string;
  loss: "%" | "";
  bandwidth?: string;
  distance?: string;
}

/**
 * The names that tools and people give each value, the surest first. A name is matched in lower case with "_" between
 * its words, so that `LinkDelay` and `delay (ms)` are found, and its group is the unit that it states.
 */
const NAMES = {
  delay: [
    /^delay_?(ms)$/,
    /^delay$/,
    /^latency$/,
    /^(?:link|edge|prop|propagation|one_way)?_?(?:delay|latency)(?:_?([mun]s)|_(\w*s|\w*sec))?$/,
  ],
  cost: [/^cost$/, /^weight$/, /^(?:link|igp|ospf|routing)?_?(?:cost|weight|metric)$/],
  loss: [/^(?:link|packet|pkt)?_?loss(?:_?(?:rate|ratio|prob|probability))?(?:_?(pct|percent))?$/, /^plr$/],
  bandwidth: [
    /^(?:link)?_?(?:bw|bandwidth|data_?rate)(?:_?(\w*bps|\w*bit_s))?$/,
    /^(?:link)?_?(?:capacity|speed|rate)_?(\w*bps)$/,
  ],
  capacity: [/^(?:link)?_?(?:capacity|speed)$/],
  bitsPerSecond: [/^link_?speed_?raw$/],
  queue: [/^(?:max)?_?(?:queue|buffer)_?(?:size|length|packets)?$/],
  distance: [/^(?:dist|distance|length)_(km|m|mi|miles)$/, /^dist$/],
  length: [/^distance$/, /^length$/],
  label: [/^label$/],
  x: [/^x$/],
  y: [/^y$/],
  position: [/^pos(?:ition)?$/],
  longitude: [/^longitude$/, /^(?:lon|long|lng)$/],
  latitude: [/^latitude$/, /^lat$/],
  cache: [/^(?:cache|cs)_?(?:size|capacity)?$/],
};

/** A bad value under one of these names is an error. Under any other it may mean something else, and is passed over. */
const PLAIN_NAMES = /^(delay|delay_?ms|latency|cost|weight|loss|x|y|longitude|latitude)$/;

export function plainName(name: string): string {
  const words = name.replace(/([a-z])([A-Z])/g, "$1_$2").replace("%", "pct");
  return words
    .toLowerCase()
    .replace(/[^a-z\d]+/g, "_")
    .replace(/^_|_$/g, "");
}

export function isLinkValue(name: string): boolean {
  const { delay, cost, loss, bandwidth, distance } = NAMES;
  return [delay, cost, loss, bandwidth, distance].flat().some((pattern) => pattern.test(plainName(name)));
}

/** Numbers of 1 and more cannot be the chance of a loss, so the file counts in percent. */
export function lossUnitOf(links: Attributes[]): BareUnits["loss"] {
  const isPercent = ([name, text]: [string, string]): boolean =>
    decimalOf(text) >= 1 && /loss|plr/i.test(name) && NAMES.loss.some((pattern) => pattern.test(plainName(name)));
  return links.some((attributes) => [...attributes].some(isPercent)) ? "%" : "";
}

/** Takes the values that Cairn knows from one router's or link's attributes, and names the rest to the user. */
export class AttributeReader {
  private readonly left: Array<{ name: string; plain: string; text: string }>;

  constructor(
    attributes: Attributes,
    private readonly draft: Draft,
    private readonly where: Where,
  ) {
    this.left = [...attributes].flatMap(([name, text]) => (text === "" ? [] : { name, plain: plainName(name), text }));
  }

  /** `place` is its longitude and latitude, if it has both. */
  router(): Omit<TopologyRouter, "id"> & { place?: [number, number] } {
    const [longitude, latitude] = [this.number(NAMES.longitude), this.number(NAMES.latitude)];
    const position = this.take(NAMES.position, (text) => {
      const numbers = text
        .replace(/[[\]()!]/g, "")
        .split(",")
        .map((part) => decimalOf(part.trim()));
      return numbers.length > 1 && numbers.every(Number.isFinite) ? numbers : undefined;
    });
    const label = this.take(NAMES.label, (text) => text);
    const x = longitude ?? this.number(NAMES.x) ?? position?.[0];
    const y = latitude ?? this.number(NAMES.y) ?? position?.[1];
    const capacity = this.take(NAMES.cache, (text) => (/^\d{1,15}$/.test(text) ? Number(text) : undefined));
    if (capacity !== undefined) {
      this.draft.notes.add("Stated cache sizes were read as packets, and override the experiment's capacity.");
    }
    this.passOver("routers");
    const place: [number, number] | undefined =
      longitude === undefined || latitude === undefined ? undefined : [longitude, latitude];
    return { label, x, y, ...(capacity !== undefined && { capacity }), place };
  }

  /** `km` is its length, where it states one and no delay. `hasPlaces` says that its ends' coordinates give one too. */
  link(units: BareUnits, hasPlaces = false): LinkValues & { km?: number } {
    const { notes } = this.draft;
    const delayMs =
      this.number(NAMES.delay, (text, unit) => millisecondsOf(text, unit ?? units.delay), "the delay") ??
      this.take(NAMES.label, (text) => finite(millisecondsOf(text, "none")));
    const cost = this.number(NAMES.cost);
    const loss = this.number(NAMES.loss, (text, unit) => {
      if (!unit && decimalOf(text) > 0)
        notes.add(`Losses with no unit were read as ${units.loss ? "percent" : "fractions of 1"}.`);
      // Rounded, so that 7% is 0.07 and not a hair more.
      return Number(fractionOf(text, unit ?? units.loss).toPrecision(15));
    });
    const statedBandwidthMbps =
      this.amount(NAMES.bitsPerSecond, (text) => megabitsOf(text, "bps")) ??
      this.amount(NAMES.bandwidth, (text, unit = units.bandwidth) => {
        if (unit || Number.isNaN(decimalOf(text))) return megabitsOf(text, unit ?? "none");
        const guess = decimalOf(text) >= 1e6 ? "bit/s" : "Mbit/s";
        notes.add(`Bandwidths with no unit were read as Mbit/s, or from a million up as bit/s.`);
        return megabitsOf(text, guess);
      }) ??
      this.amount(NAMES.capacity, (text) => megabitsOf(text, units.bandwidth ?? "none"));
    const statedQueuePackets = this.amount(NAMES.queue, (text) => Math.floor(packetsOf(text, "")));
    let km: number | undefined;
    if (delayMs === undefined) {
      km = this.take(NAMES.distance, (text, unit) => notNegative(kilometresOf(text, unit ?? units.distance ?? "km")));
      if (!hasPlaces)
        km ??= this.take(NAMES.length, (text) => notNegative(kilometresOf(text, units.distance ?? "none")));
    }
    this.passOver("links");
    return { delayMs, cost, loss, statedBandwidthMbps, statedQueuePackets, km };
  }

  private take<T>(
    patterns: RegExp[],
    read: (text: string, unit?: string, name?: string) => T | undefined,
  ): T | undefined {
    for (const pattern of patterns) {
      for (const [at, { plain, text }] of this.left.entries()) {
        const match = pattern.exec(plain);
        const value = match ? read(text, match.slice(1).find(Boolean), plain) : undefined;
        if (value === undefined) continue;
        this.left.splice(at, 1);
        return value;
      }
    }
    return undefined;
  }

  private number(patterns: RegExp[], read: Read = (text) => decimalOf(text.trim()), what?: string): number | undefined {
    return this.take(patterns, (text, unit, name = "") => {
      const value = finite(read(text, unit));
      if (value !== undefined || !PLAIN_NAMES.test(name)) return value;
      throw this.draft.error(this.where, `${what ?? name} is not a number: ${JSON.stringify(text.slice(0, 80))}`);
    });
  }

  /** A number above 0. */
  private amount(patterns: RegExp[], read: Read): number | undefined {
    return this.take(patterns, (text, unit) => notNegative(read(text, unit)) || undefined);
  }

  private passOver(of: "routers" | "links"): void {
    for (const { name } of this.left) this.draft.passOver(of, name);
  }
}

type Read = (text: string, unit?: string) => number;

const finite = (value: number): number | undefined => (Number.isFinite(value) ? value : undefined);
const notNegative = (value: number): number | undefined => (value >= 0 ? finite(value) : undefined);
