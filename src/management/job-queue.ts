import type { Clock, Timer } from "../base/clock.js";

/** Jobs that are run in order, a few in each turn of the event loop, so that packets are forwarded in between. */
export class JobQueue {
  private readonly jobs: Array<() => void> = [];
  private timer: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly perTurn: number,
  ) {}

  get size(): number {
    return this.jobs.length;
  }

  push(job: () => void): void {
    this.jobs.push(job);
    this.timer ??= this.clock.after(0, this.run);
  }

  close(): void {
    this.jobs.length = 0;
    this.timer?.cancel();
  }

  private readonly run = (): void => {
    for (const job of this.jobs.splice(0, this.perTurn)) job();
    this.timer = this.jobs.length > 0 ? this.clock.after(0, this.run) : undefined;
  };
}
