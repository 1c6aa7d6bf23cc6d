// How much each name matters to one router. Requests have levels from 1 to 4, and are counted over three windows of time.
// Placement compares a name's count and mean level with those of the router below. Replacement uses its weight: the sum
// of its requests' levels, in which the newest window counts most.
import type { SchemeContext } from "../../forwarder/scheme.js";
import { RequestLevel } from "../../wire/fields.js";
import type { NameKey } from "../../wire/name.js";
import { NameStats } from "../kit/name-stats.js";
import { Ranking } from "../kit/ranking.js";
import { tickWindow, type WindowOptions } from "../kit/window.js";
import type { LevelOf } from "./levels.js";

/** Equation 6's theta, newest window first. */
const [THETA_1, THETA_2, THETA_3] = [0.6, 0.3, 0.1];
/** 1 + 2 + 3 + 4. */
const SUM_OF_LEVELS = 10;

/**
 * One name's requests in the last three windows, newest first. Every equation is linear in the counts of each level,
 * so a window needs only their number, n, and the sum of their levels, s.
 */
export class Row {
  private window = 0;
  private n1 = 0;
  private n2 = 0;
  private n3 = 0;
  private s1 = 0;
  private s2 = 0;
  private s3 = 0;

  /** Equation 1: F. */
  get count(): number {
    return this.n1 + this.n2 + this.n3;
  }

  /** Equation 2. */
  get meanLevel(): number {
    return (this.s1 + this.s2 + this.s3) / (this.count || 1);
  }

  /** Equations 5 and 6: W. */
  get weight(): number {
    return (THETA_1 * this.s1 + THETA_2 * this.s2 + THETA_3 * this.s3) / SUM_OF_LEVELS;
  }

  add(level: number): void {
    this.n1++;
    this.s1 += level;
  }

  /** Ages it when it is looked at, so that a new window costs nothing for names that nobody asks for. */
  at(window: number): this {
    for (let shifts = Math.min(3, window - this.window); shifts > 0; shifts--) {
      [this.n1, this.n2, this.n3] = [0, this.n1, this.n2];
      [this.s1, this.s2, this.s3] = [0, this.s1, this.s2];
    }
    this.window = window;
    return this;
  }
}

const NEVER_ASKED = new Row();

/** The paper's ITDR, its table of requests by name and level. */
export class RequestTable {
  /** The cached entries, lightest first. */
  readonly cached: Ranking;
  private readonly rows: NameStats<Row>;
  private window = 0;

  constructor(
    context: SchemeContext,
    options: WindowOptions = {},
    levelOf: LevelOf = (_key, _face, fields) => fields.get(RequestLevel),
  ) {
    this.rows = new NameStats(context, () => new Row());
    this.cached = new Ranking(context, (key) => this.of(key).weight);
    const requests = context.counter("clpc_requests", "Requests that CLPC has counted, by level.");
    context.gauge("clpc_names", "Names in CLPC's table of requests.", () => this.rows.size);

    context.onRequest((key, face, fields) => {
      if (context.store.capacity === 0) return;
      const level = levelOf(key, face, fields) ?? 1;
      this.rows.touch(key).at(this.window).add(level);
      this.cached.update(key);
      requests.add(LABELS[level - 1]);
    });
    tickWindow(context, options, 1, () => {
      this.window++;
      this.cached.updateAll();
    });
  }

  of(key: NameKey): Row {
    return this.rows.get(key)?.at(this.window) ?? NEVER_ASKED;
  }
}

const LABELS = ["level-1", "level-2", "level-3", "level-4"];
