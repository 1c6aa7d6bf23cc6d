import type { Unsubscribe } from "../base/listeners.js";
import { Tally } from "../base/tally.js";

const MAX_METRICS = 64;

/** The metrics that hooks declare. Counters outlive their scheme, so that a reload does not reset them. */
export class SchemeMetrics {
  readonly counters = new Map<string, { help: string; tally: Tally }>();
  readonly gauges = new Map<string, { help: string; read: () => number }>();

  counter(name: string, help: string): Tally {
    if (!this.counters.has(name)) this.counters.set(this.check(name), { help, tally: new Tally() });
    return this.counters.get(name)!.tally;
  }

  gauge(name: string, help: string, read: () => number): Unsubscribe {
    const gauge = { help, read };
    this.gauges.set(this.check(name), gauge);
    return () => this.gauges.get(name) === gauge && this.gauges.delete(name);
  }

  private check(name: string): string {
    if (!/^[a-z][a-z0-9_]*$/.test(name)) throw new RangeError(`metric name "${name}" is not in snake_case`);
    if (this.counters.size + this.gauges.size >= MAX_METRICS)
      throw new RangeError(`hooks have ${MAX_METRICS} metrics at most`);
    return name;
  }
}
