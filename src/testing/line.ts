import { Data, Interest } from "@ndn/packet";

import { unknownWord } from "../base/errors.js";
import { Listeners } from "../base/listeners.js";
import type { Face } from "../forwarder/face.js";
import { loadExperiment } from "../lab/experiment/load.js";
import type { LogLine } from "../lab/sim/log.js";
import { Network } from "../lab/sim/network.js";
import { type NetworkTallies, schemeCounters } from "../lab/sim/tallies.js";
import type { HookSpec } from "../schemes/resolve.js";
import { DataPacketView } from "../wire/data.js";
import { RequestLevel } from "../wire/fields.js";
import { HopFields } from "../wire/hop-fields.js";
import { InterestView } from "../wire/interest.js";
import { LinkHeaders } from "../wire/lp.js";
import { keyOf, type NameKey, nameOf, uriOf } from "../wire/name.js";
import { signData } from "../wire/signing.js";

/** Long enough for neighbours to meet. */
const START_MS = 3000;
/** What a request takes at least, so that what a scheme does in its wake has happened too. */
const REQUEST_MS = 100;
const MAX_LOG_LINES = 10_000;
const OPTIONS = ["routers", "placement", "replacement", "capacity", "delayMs", "size", "seed", "node"];

export interface LineOptions {
  /** They are named r0, r1 and so on. The consumer is at r0, and the producer at the last. Default: 3. */
  routers?: number;
  /** These two as in a configuration's `cache`. */
  placement?: HookSpec;
  replacement?: HookSpec;
  /** In packets: of each store, or of each in turn. Default: 100. */
  capacity?: number | readonly number[];
  /** Of each link between routers. Default: 1. */
  delayMs?: number;
  /** Of each Data's content, in bytes. Default: 100. */
  size?: number;
  seed?: number;
  /** Further configuration for every router, such as `strategies`. */
  node?: Record<string, unknown>;
}

/** What came of one request. */
export interface Answer {
  /** The router whose store had it, "producer", or "scheme" if a scheme made it. Undefined if no Data came. */
  answeredBy: string | undefined;
  latencyMs: number | undefined;
  /** The routers that stored it just now, from r0 up. */
  storedBy: string[];
  /** For each router that the Data passed: "stored", or why not. */
  decisions: Record<string, string>;
  /** The names that left a store meanwhile, by router. */
  evicted: Record<string, string[]>;
}

/** Real routers in a line, in virtual time. An exception in a hook is thrown by the call during which it happened. */
export interface Line {
  /** Asks for a name, at r0 unless `at` names another router. At least 100 ms pass. */
  ask(name: string, options?: { at?: string; level?: number }): Answer;
  wait(ms: number): void;
  /** The routers that hold `name`, from r0 up. */
  holders(name: string): string[];
  /** The names that a router holds, sorted. */
  contents(router: string): string[];
  /** One of the scheme's own counters, by outcome, over all routers. */
  counter(name: string): Record<string, number>;
  /** The latest 10,000 lines that routers logged. */
  readonly log: readonly LogLine[];
}

export async function lineOfRouters(options: LineOptions = {}): Promise<Line> {
  const { placement, replacement, capacity = 100, delayMs = 1, size = 100, seed = 1, node, ...rest } = options;
  const { routers: length = typeof capacity === "number" ? 3 : capacity.length, ...unknown } = rest;
  for (const key of Object.keys(unknown)) throw new TypeError(unknownWord("option", key, OPTIONS));
  if (!Number.isInteger(length) || length < 1) throw new RangeError("routers must be a whole number, 1 or more");
  if (typeof capacity !== "number" && capacity.length !== length)
    throw new RangeError(`capacity has ${capacity.length} numbers, for ${length} routers`);

  const ids = Array.from({ length }, (_, n) => `r${n}`);
  const topology = {
    routers: ids.map((id, n) => ({ id, capacity: typeof capacity === "number" ? capacity : capacity[n] })),
    links: ids.slice(1).map((b, n) => ({ a: ids[n], b, delayMs })),
    consumers: [ids[0]],
    producers: [ids.at(-1)],
  };
  const [run] = (await loadExperiment({ topology, seed })).runs;
  // Put in afterwards, since an experiment would take a list among a scheme's options for a sweep.
  const cache = { ...(node?.cache as object), ...(placement && { placement }), ...(replacement && { replacement }) };
  const log: LogLine[] = [];
  const logged = new Listeners<[LogLine]>();
  logged.add((line) => log.push(line) > MAX_LOG_LINES && log.shift());
  const onLog = (line: LogLine): void => logged.emit(line);
  const network = await Network.build({ ...run, node: { ...node, cache }, file: "lineOfRouters" }, { onLog });
  return new RouterLine(network, size, log, logged);
}

class RouterLine implements Line {
  private readonly ids: string[];
  private readonly consumers = new Map<number, Face>();
  private readonly produced = new Set<NameKey>();
  private readonly faults: unknown[] = [];
  private readonly counters: NetworkTallies;
  private nonces = 0;

  constructor(
    private readonly network: Network,
    size: number,
    readonly log: readonly LogLine[],
    private readonly logged: Listeners<[LogLine]>,
  ) {
    this.ids = network.run.topology.routers.map(({ id }) => id);
    this.counters = schemeCounters(network);
    network.faulted.add((error) => (this.faults[0] ??= error));
    network.attach({ router: this.ids.length - 1, prefixes: [keyOf("/")] }).receiver = {
      receive: (face, packet, { nack }) => {
        if (!(packet instanceof InterestView) || nack !== undefined) return;
        this.produced.add(packet.key);
        face.send(signData(new Data(nameOf(packet.key), new Uint8Array(size))), new LinkHeaders());
      },
    };
    this.wait(START_MS);
  }

  ask(name: string, { at = "r0", level }: { at?: string; level?: number } = {}): Answer {
    const { network, ids } = this;
    const { clock } = network;
    const [key, askedAt] = [keyOf(name), clock.now()];
    const answer: Answer = { answeredBy: undefined, latencyMs: undefined, storedBy: [], decisions: {}, evicted: {} };
    const stored = new Set<string>();
    let holder: string | undefined;
    let isOver = false;

    const consumer = this.consumerAt(this.indexOf(at));
    consumer.receiver = {
      receive(_face, packet) {
        if (packet.key !== key) return;
        isOver = true;
        if (packet instanceof DataPacketView) answer.latencyMs = clock.now() - askedAt;
      },
    };
    this.produced.clear();
    network.onFate = (interest, fate, router) => {
      if (fate === "hit" && interest.key === key) holder ??= ids[router];
    };
    const watches = network.routers.flatMap(({ store }, n) => [
      store.inserted.add((entry) => entry.key === key && stored.add(ids[n])),
      store.erased.add((entry) => (answer.evicted[ids[n]] ??= []).push(uriOf(entry.key))),
    ]);
    watches.push(
      this.logged.add(({ router, message, details }) => {
        if (message === "caching decision" && details.data === uriOf(key))
          answer.decisions[router] = details.outcome as string;
      }),
    );

    const headers = new LinkHeaders();
    if (level !== undefined) headers.fields = new HopFields().set(RequestLevel, level);
    consumer.send(InterestView.from(new Interest(nameOf(key), Interest.Nonce(++this.nonces))), headers);
    try {
      do this.wait(REQUEST_MS);
      while (!isOver && clock.now() - askedAt <= Interest.DefaultLifetime);
    } finally {
      for (const stop of watches) stop();
    }
    if (answer.latencyMs !== undefined) answer.answeredBy = holder ?? (this.produced.has(key) ? "producer" : "scheme");
    return { ...answer, storedBy: ids.filter((id) => stored.has(id)) };
  }

  wait(ms: number): void {
    this.network.clock.advance(ms);
    if (this.faults.length > 0) throw this.faults.pop();
  }

  holders(name: string): string[] {
    return this.ids.filter((_, n) => this.network.routers[n].store.get(keyOf(name)));
  }

  contents(router: string): string[] {
    return Array.from(this.network.routers[this.indexOf(router)].store.entries(), ({ key }) => uriOf(key)).sort();
  }

  counter(name: string): Record<string, number> {
    const counters = this.counters.read();
    if (!Object.hasOwn(counters, name)) throw new RangeError(unknownWord("counter", name, Object.keys(counters)));
    return counters[name];
  }

  private indexOf(router: string): number {
    if (!this.ids.includes(router)) throw new RangeError(unknownWord("router", router, this.ids));
    return this.ids.indexOf(router);
  }

  private consumerAt(router: number): Face {
    if (!this.consumers.has(router)) this.consumers.set(router, this.network.attach({ router }));
    return this.consumers.get(router)!;
  }
}
