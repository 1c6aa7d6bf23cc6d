import type { Failure } from "../../experiment/model.js";
import type { LocalNetwork } from "../local/network.js";
import type { Meter } from "./meter.js";

/** Where routers answer more slowly than they are asked, a reading is skipped, and the next one counts for it. */
const MAX_WAITING_READINGS = 3;

/** Carries out a run's failures and repairs: a router's process is killed, and a link's relay goes silent. */
export class Failures {
  private readonly changes: Array<{ atMs: number; step: number; failure: Failure }>;
  /** Failures may overlap: a router is down while it is in any. */
  private readonly depths: number[];
  private readonly restarts: Array<Promise<unknown> | undefined> = [];
  private reading: Promise<unknown> = Promise.resolve();
  private waitingReadings = 0;

  constructor(
    failures: readonly Failure[],
    private readonly network: LocalNetwork,
    private readonly meter: Meter,
    private readonly signal: AbortSignal,
  ) {
    this.depths = network.routers.map(() => 0);
    this.changes = failures
      .flatMap((failure) => [
        { atMs: failure.fromMs, step: 1, failure },
        { atMs: failure.untilMs ?? Infinity, step: -1, failure },
      ])
      .sort((a, b) => a.atMs - b.atMs || 0);
  }

  /** On the workload's time. */
  get nextAtMs(): number {
    return this.changes.at(0)?.atMs ?? Infinity;
  }

  /** Failures that have not begun. */
  get left(): number {
    return this.changes.filter(({ step }) => step > 0).length;
  }

  async next(): Promise<void> {
    const { step, failure } = this.changes.shift()!;
    const { link, router } = failure;
    if (link !== undefined) this.network.relays.get(link)!.failures += step;
    if (router === undefined) return;
    const service = this.network.routers[router];
    this.depths[router] += step;
    if (this.depths[router] === 0) {
      // Requests go on while it starts. If it does not, the next reading of its metrics says why.
      this.restarts[router] = service
        .start(this.signal)
        .catch(() => undefined)
        .finally(() => (this.restarts[router] = undefined));
    } else if (step > 0 && this.depths[router] === 1) {
      await this.reading;
      await this.read(router);
      await service.stop("SIGKILL");
      this.meter.forget(router);
    }
  }

  /** Has the meter read every router that is not in a failure. */
  async readAll(): Promise<void> {
    await this.reading;
    await Promise.all(this.depths.map(async (depth, router) => depth === 0 && this.read(router)));
  }

  /** Reads the routers that are up while requests go on. One that does not answer is left to the next `readAll`. */
  readMeanwhile(then: () => void): void {
    if (this.waitingReadings >= MAX_WAITING_READINGS) return;
    this.waitingReadings++;
    this.reading = this.reading.then(async () => {
      const up = [...this.depths.keys()].filter((router) => this.depths[router] === 0 && !this.restarts[router]);
      await Promise.allSettled(up.map((router) => this.meter.read(router)));
      this.waitingReadings--;
      then();
    });
  }

  private async read(router: number): Promise<void> {
    await this.restarts[router];
    await this.meter.read(router);
  }
}
