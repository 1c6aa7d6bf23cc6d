// The popularity of An and Luo, IEEE Access 2018, equation 8: each past request counts (1/2)^(lambda * its age).
import { defineReplacement, type SchemeContext } from "../forwarder/scheme.js";
import type { NameKey } from "../wire/name.js";
import { NameStats } from "./kit/name-stats.js";
import { Ranking } from "./kit/ranking.js";

/** Per second: a half-life of 55 s. */
export const LAMBDA = Math.exp(-4);

/**
 * All names decay alike, so each is kept as the score log2(P) + lambda * t, which only a request changes.
 * Order by score is order by popularity, at any time.
 */
export class Popularity {
  /** The cached entries, least popular first. */
  readonly cached: Ranking;
  private readonly mostPopularFirst: Ranking;
  private readonly stats: NameStats<{ score: number }>;

  constructor(
    private readonly context: SchemeContext,
    readonly lambda = LAMBDA,
  ) {
    this.stats = new NameStats(context, () => ({ score: -Infinity }));
    const scoreOf = (key: NameKey): number => this.stats.get(key)!.score;
    this.cached = new Ranking(context, scoreOf);
    this.mostPopularFirst = new Ranking(context, (key) => -scoreOf(key));
    context.onRequest((key) => this.add(key, 1));
  }

  of(key: NameKey): number {
    return this.fromScore(this.stats.get(key)?.score ?? -Infinity);
  }

  /** Of the cached entries; 0 if there are none. */
  get highest(): number {
    return this.fromScore(-(this.mostPopularFirst.least?.priority ?? Infinity));
  }

  add(key: NameKey, amount: number): void {
    const stats = this.stats.touch(key);
    const decay = this.decay();
    stats.score = Math.log2(amount + (stats.score === -Infinity ? 0 : 2 ** (stats.score - decay))) + decay;
    this.cached.update(key);
    this.mostPopularFirst.update(key);
  }

  private fromScore(score: number): number {
    return 2 ** (score - this.decay());
  }

  private decay(): number {
    return (this.lambda * this.context.clock.now()) / 1000;
  }
}

/** NCCR's eviction rule with no migration: the control that shows what migration adds. */
export const popularity = defineReplacement({
  name: "popularity",
  create: (context) => context.shared(Popularity).cached.asReplacement(),
});
