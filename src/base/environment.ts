import type { Clock } from "./clock.js";
import { Faults } from "./faults.js";
import { type Limits, limitsSchema } from "./limits.js";
import { type Log, SILENT } from "./log.js";
import type { Random } from "./random.js";
import { Tally } from "./tally.js";

/** What every part of one router is handed. */
export class Environment {
  readonly faults: Faults;
  /** How often each bound has refused or cut short something. */
  readonly limitHits = new Tally();

  constructor(
    readonly clock: Clock,
    readonly random: Random,
    readonly log: Log = SILENT,
    readonly limits: Limits = limitsSchema.parse({}),
  ) {
    this.faults = new Faults(clock, log);
  }
}
