import { type Clock, every, type Timer } from "../base/clock.js";
import type { Environment } from "../base/environment.js";
import type { Log } from "../base/log.js";
import type { Random } from "../base/random.js";
import type { Tally } from "../base/tally.js";
import { MemoryFace } from "../faces/memory-face.js";
import type { Receiver } from "../forwarder/face.js";
import type { Fib } from "../forwarder/fib.js";
import type { Neighborhood } from "../forwarder/neighborhood.js";
import type { Pipelines } from "../forwarder/pipelines.js";
import type { Interceptor } from "../forwarder/placement.js";
import type { RequestListener, SchemeContext } from "../forwarder/scheme.js";
import type { SchemeMetrics } from "../metrics/scheme-metrics.js";
import type { ContentStore } from "../store/content-store.js";
import type { StoreEntry } from "../store/replacement.js";
import type { NameKey } from "../wire/name.js";
import { MalformedPacket } from "../wire/tlv.js";

export interface HostParts {
  env: Environment;
  router: SchemeContext["router"];
  pipelines: Pipelines;
  neighbors: Neighborhood;
  metrics: SchemeMetrics;
}

/** The context of one set of hooks. It guards all their callbacks, and undoes all that they started when it closes. */
export class SchemeHost implements SchemeContext {
  readonly router: SchemeContext["router"];
  readonly clock: Clock;
  readonly random: Random;
  readonly log: Log;
  readonly store: ContentStore;
  readonly fib: Fib;
  readonly neighbors: Neighborhood;
  readonly requestListeners: RequestListener[] = [];
  readonly interceptors: Interceptor[] = [];

  private readonly parts = new Map<unknown, unknown>();
  private readonly timers = new Set<Timer>();
  private readonly cleanups: Array<() => void> = [];
  private isClosed = false;

  constructor(private readonly host: HostParts) {
    const { env, pipelines } = host;
    this.router = host.router;
    this.random = env.random;
    this.log = env.log;
    this.store = pipelines.caching.store;
    this.fib = pipelines.fib;
    this.neighbors = this.guardNeighbors(host.neighbors);
    this.clock = {
      now: () => env.clock.now(),
      wallTime: () => env.clock.wallTime(),
      lull: () => env.clock.lull?.(),
      after: (delayMs, callback) => this.after(delayMs, callback),
    };
  }

  // Arrow functions, so that a hook may destructure its context.

  readonly onRequest = (listener: RequestListener): void => void this.requestListeners.push(listener);
  readonly intercept = (interceptor: Interceptor): void => void this.interceptors.push(interceptor);
  readonly onClose = (listener: () => void): void => void this.cleanups.push(this.guard(listener));
  readonly onInsert = (listener: (entry: StoreEntry) => void): void =>
    this.onClose(this.store.inserted.add(this.guard(listener)));
  readonly onErase = (listener: (entry: StoreEntry) => void): void =>
    this.onClose(this.store.erased.add(this.guard(listener)));
  readonly every = (periodMs: number, callback: () => void): Timer => every(this.clock, periodMs, callback);
  readonly counter = (name: string, help: string): Tally => this.host.metrics.counter(name, help);
  readonly gauge = (name: string, help: string, read: () => number): void =>
    this.onClose(this.host.metrics.gauge(name, help, read));
  readonly limitHit = (limit: string): void => this.host.env.limitHits.add(limit);

  readonly inSteps = (work: Iterator<unknown>, pauseMs = 0): void => {
    this.after(pauseMs, () => work.next().done || this.inSteps(work, pauseMs));
  };

  readonly shared: SchemeContext["shared"] = (Part, ...args) => {
    if (!this.parts.has(Part)) this.parts.set(Part, new Part(this, ...args));
    return this.parts.get(Part) as InstanceType<typeof Part>;
  };

  readonly attach = (receiver: Receiver, prefixes: readonly NameKey[] = []): MemoryFace => {
    const { env, pipelines } = this.host;
    const face = attachApplication(env, pipelines, { receive: this.guard(receiver.receive.bind(receiver)) }, prefixes);
    this.onClose(() => [face, face.peer].forEach((end) => end.close()));
    return face;
  };

  close(): void {
    for (const cleanup of this.cleanups.splice(0).reverse()) cleanup();
    this.isClosed = true;
    for (const timer of this.timers) timer.cancel();
  }

  private guard<Args extends unknown[]>(callback: (...args: Args) => unknown): (...args: Args) => void {
    return this.host.env.faults.guard("scheme", (...args: Args) => (this.isClosed ? undefined : callback(...args)));
  }

  private after(delayMs: number, callback: () => void): Timer {
    const inner = this.host.env.clock.after(delayMs, () => {
      this.timers.delete(timer);
      this.guard(callback)();
    });
    const timer: Timer = { cancel: () => this.timers.delete(timer) && inner.cancel() };
    this.timers.add(timer);
    if (this.isClosed) timer.cancel();
    return timer;
  }

  private guardNeighbors(inner: Neighborhood): Neighborhood {
    const untilClosed = (unsubscribe: () => void): (() => void) => {
      this.cleanups.push(unsubscribe);
      return unsubscribe;
    };
    return {
      id: inner.id,
      get edgeDegree() {
        return inner.edgeDegree;
      },
      get betweenness() {
        return inner.betweenness;
      },
      get live() {
        return inner.live;
      },
      send: (neighbor, topic, payload) => inner.send(neighbor, topic, payload),
      onChange: (listener) => untilClosed(inner.onChange(this.guard(listener))),
      onMessage: (topic, handler) => {
        const handle: typeof handler = (from, payload) => {
          try {
            return handler(from, payload);
          } catch (error) {
            if (!(error instanceof MalformedPacket)) throw error;
            return from.face.drop("malformed");
          }
        };
        return untilClosed(inner.onMessage(topic, this.guard(handle)));
      },
    };
  }
}

/** Joins an application inside the router to the pipelines. Returns the application's end of the link. */
export function attachApplication(
  env: Environment,
  pipelines: Pipelines,
  receiver: Receiver,
  prefixes: readonly NameKey[],
  faceId?: number,
): MemoryFace {
  const options = { label: "internal", remoteUri: "internal://", local: true, persistency: "permanent" } as const;
  const [inner, outer] = MemoryFace.pair(env.clock, 0, options);
  inner.localFields = true;
  outer.receiver = receiver;
  pipelines.faces.add(inner, faceId);
  for (const prefix of prefixes) pipelines.fib.addNextHop(prefix, { face: inner, cost: 0 });
  return outer;
}
