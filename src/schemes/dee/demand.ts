// What an item is worth caching at one router: how often it is asked for, times the links that a copy here would save.
// Requests of the router's own users are counted as they come; those from below arrive as each branch's report. An item
// that all branches want counts up to double, so that it settles where their paths meet.
import { LRUCache } from "lru-cache";
import { z } from "zod";

import type { Face } from "../../forwarder/face.js";
import type { SchemeContext } from "../../forwarder/scheme.js";
import type { NameKey } from "../../wire/name.js";
import { namesFor, NameStats } from "../kit/name-stats.js";
import { Ranking } from "../kit/ranking.js";
import { tickWindow, windowOptions } from "../kit/window.js";
import { type Count, LinearCount, WindowCount } from "./dilution.js";
import { Reports } from "./reports.js";

export const demandOptions = z.strictObject({
  dilution: z.enum(["window", "linear"]).default("window"),
  /** To a window. A report goes upstream after each. */
  slots: z.int().min(2).max(100).default(10),
  ...windowOptions,
});

const MAX_PREFIXES = 4096;

/** The requests of this router's own users for one name. One object, since there may be a million. */
interface Item extends Count {
  /** Links to the nearest copy upstream; 0 until a Data has shown it. */
  hops: number;
}

class WindowItem extends WindowCount implements Item {
  hops = 0;
}

class LinearItem extends LinearCount implements Item {
  hops = 0;
}

interface Prefix {
  /** The most links that its Data has come over: the way to the producer, as far as it is known. */
  hops: number;
  /** The last slot in which this router's own users asked under it. */
  askedIn: number;
}

/** Sections IV.A and IV.B of the DEE paper: what each name is worth caching here. */
export class Demand {
  /** The paper's priority queue BQ, for the cached entries. */
  readonly cached: Ranking;
  private readonly items: NameStats<Item>;
  private readonly prefixes: LRUCache<NameKey, Prefix>;
  private readonly reports: Reports;
  private readonly slots: number;
  private slot = 0;

  constructor(
    private readonly context: SchemeContext,
    options = demandOptions.parse({}),
  ) {
    const { store, neighbors } = context;
    this.slots = options.slots;
    // A router with no store still counts and reports, on the scale of the stores around it.
    const scale = (): number => store.capacity || Math.max(1, ...neighbors.live.map(({ capacity }) => capacity));
    const limit = (): number => namesFor(scale());
    const Diluted = options.dilution === "window" ? WindowItem : LinearItem;
    this.items = new NameStats<Item>(context, () => new Diluted(this.slots), limit);
    this.prefixes = new LRUCache({
      maxSize: MAX_PREFIXES,
      sizeCalculation: () => 1,
      dispose: () => context.limitHit("deePrefixes"),
    });
    this.reports = new Reports(context, limit, () => this.cached.updateAll());
    this.cached = new Ranking(
      context,
      (key) => this.benefit(key),
      (entry) => store.erase(entry),
    );
    context.onRequest((key, face) => this.onRequest(key, face));
    tickWindow(context, options, this.slots, () => this.onSlotEnd(), scale);
  }

  /** Equation 3, b = POP * h, with the bias factor of section IV.B. */
  benefit(key: NameKey): number {
    const item = this.items.get(key);
    return this.popularity(key, item) * (item?.hops || this.hopsToProducer(key));
  }

  /** The paper's h: links to the nearest copy upstream. */
  hops(key: NameKey): number {
    return this.items.get(key)?.hops || this.hopsToProducer(key);
  }

  learn(key: NameKey, hops: number): void {
    this.items.touch(key).hops = hops;
    const prefix = this.prefixOf(key);
    prefix.hops = Math.max(prefix.hops, hops);
  }

  private popularity(key: NameKey, item: Item | undefined): number {
    const own = item?.value(this.slot) ?? 0;
    if (this.reports.branches.size === 0) return own;

    // Over the branches that ask under this prefix, of which this router's own users are one.
    const prefix = this.context.fib.lookup(key)?.prefix ?? "";
    const ownUsersAsk = own > 0 || this.slot - (this.prefixes.peek(prefix)?.askedIn ?? -Infinity) < this.slots;
    let [branches, sum, min, max] = ownUsersAsk ? [1, own, own, own] : [0, 0, Infinity, 0];
    for (const { counts, prefixes } of this.reports.branches.values()) {
      if (!prefixes.has(prefix)) continue;
      const count = counts.get(key) ?? 0;
      [branches, sum, min, max] = [branches + 1, sum + count, Math.min(min, count), Math.max(max, count)];
    }
    return branches > 1 && max > 0 ? sum * (1 + min / max) : sum;
  }

  private hopsToProducer(key: NameKey): number {
    const route = this.context.fib.lookup(key);
    return route?.nextHops[0].hops ?? this.prefixes.peek(route?.prefix ?? "")?.hops ?? 1;
  }

  private prefixOf(key: NameKey): Prefix {
    const name = this.context.fib.lookup(key)?.prefix ?? "";
    let prefix = this.prefixes.get(name);
    if (!prefix) this.prefixes.set(name, (prefix = { hops: 1, askedIn: -Infinity }));
    return prefix;
  }

  /** Requests from a branch that reports are in its reports. Any other face stands for users. */
  private onRequest(key: NameKey, { neighbor }: Face): void {
    if (neighbor && this.reports.branches.has(neighbor)) return;
    this.items.touch(key).add(this.slot);
    if (this.reports.branches.size > 0) this.prefixOf(key).askedIn = this.slot;
    this.cached.update(key);
  }

  private onSlotEnd(): void {
    this.slot++;
    this.cached.updateAll();
    this.reports.send(() => this.ownCounts());
  }

  private *ownCounts(): Generator<[NameKey, number]> {
    for (const [key, item] of this.items.uncached()) yield [key, item.value(this.slot)];
  }
}
