// How soon will a name be asked for again? The router finds out from its own traffic.
//
// The first guess is that demand is steady: a name that had 1% of the past requests will have 1% of the next ones. The
// forecast then keeps score. Names are sorted into kinds, by their count and by the gap between their latest requests.
// For each kind and each band of age, it adds up the requests that the guess expected, and those that came. The one
// over the other corrects the guess. Under steady demand the corrections stay near 1. For live video they grow large
// for a young segment that few have seen, and fall towards 0 once all its viewers have had it.
//
// Every name is scored, cached or not, so what the store chooses to keep does not bend what is learnt.
import { BAND_STARTS, bandOf, hitDensities, widthOf } from "./density.js";
import { HEARSAY, type History, NO_GAP } from "./history.js";

/** Counts are sorted in steps of √2, and gaps in steps of 2. */
const [COUNT_CLASSES, GAP_CLASSES] = [32, 26];
/** A correction is half believed when it rests on this many requests. Chance alone then moves it by a quarter. */
const EVIDENCE = 16;
/** The forecast is revised when the router has seen a sixteenth more requests, within these bounds. */
const [REVISION_SHARE, SOONEST_REVISION, LATEST_REVISION] = [1 / 16, 16, 2048];
/** Where no name is ever asked for twice, this keeps the arithmetic away from 0. */
const LEAST_CORRECTION = 1e-12;
/** A kind whose names come back less often than this is not worth the work of an eviction. */
const HOPELESS = 1e-3;
/** In the diary: this request's name has been asked for again, or forgotten. */
const SETTLED = 0;
const LONGEST_DIARY = BAND_STARTS[BAND_STARTS.length - 1];
/** Waits are looked at several at a time, which is quicker. For each band, a power of two that fits into it. */
const BATCHES = BAND_STARTS.map((_, band) => (band === 0 ? 2 : Math.min(64, widthOf(band))));

/** For each band of age, the requests that came, and those that steady demand would have brought. */
class Score {
  readonly came: number[] = [];
  readonly expected: number[] = [];

  constructor(bands: number) {
    this.fade(1, bands);
  }

  /** Also makes room for more bands. */
  fade(factor: number, bands: number): void {
    const { came, expected } = this;
    for (let band = 0; band < bands; band++) {
      came[band] = factor * (came[band] ?? 0);
      expected[band] = factor * (expected[band] ?? 0);
    }
  }

  add({ came, expected }: Score): void {
    for (let band = 0; band < this.came.length; band++) {
      this.came[band] += came[band];
      this.expected[band] += expected[band];
    }
  }

  /** What came over what was expected. With little evidence, it stays near `prior`. */
  correction(band: number, prior: number): number {
    return (this.came[band] + EVIDENCE) / (this.expected[band] + EVIDENCE / prior);
  }
}

class Kind extends Score {
  /** At the start of each band, as a multiple of the steady rate. Worked out when first needed after a revision. */
  densities: number[] | undefined = undefined;

  constructor(
    bands: number,
    readonly typicalCount: number,
    readonly gapClass: number,
  ) {
    super(bands);
  }
}

export function kindOf({ count, gap }: History): number {
  const countClass = count <= 1 ? 0 : Math.min(COUNT_CLASSES - 1, Math.round(2 * Math.log2(count)));
  const gapClass = gap === NO_GAP ? 0 : gap === HEARSAY ? 1 : Math.min(GAP_CLASSES - 1, 33 - Math.clz32(gap));
  return 1 + countClass * GAP_CLASSES + gapClass;
}

export class Forecast {
  /** Only requests move the clock, so the forecast suits any rate of traffic. */
  now = 0;
  /** All requests, with old ones fading as they do in a name's count. */
  total = 1;

  /** A ring with the kind of each recent request's name, until that is settled. */
  private diary = new Uint16Array(1);
  private readonly kinds = new Array<Kind | undefined>(1 + COUNT_CLASSES * GAP_CLASSES).fill(undefined);
  /** The bands that the router is old enough, and its diary long enough, to know about. */
  private bands = 1;
  /** Corrections for all names together, and scores for all with a like gap: what a rare kind falls back on. */
  private overall = [1];
  private byGap: Array<Score | undefined> = [];
  private revisedAt = 0;
  private nextRevision = 0;

  constructor(
    /** The requests after which an earlier one counts as half, in counts and in scores. */
    public halfLife: number,
  ) {}

  /** Sets the greatest age that is followed: a power of two. */
  followUpTo(age: number): void {
    const { diary: old, now } = this;
    const diary = (this.diary = new Uint16Array(Math.min(age, LONGEST_DIARY)));
    for (let at = now - Math.min(now, old.length, diary.length) + 1; at <= now; at++) {
      diary[at & (diary.length - 1)] = old[at & (old.length - 1)];
    }
    this.revise();
  }

  /** Moves the clock on by one request. */
  tick(): void {
    const now = ++this.now;
    this.total += 1 - (this.total * Math.LN2) / this.halfLife;
    if (now >= this.nextRevision) this.revise();
    for (let band = 0; band < this.bands && (now & (BATCHES[band] - 1)) === 0; band++) this.charge(band);
  }

  /** A name has just been asked for, and its wait for the next request begins. */
  beginWait({ kind }: History): void {
    this.kind(kind);
    this.diary[this.now & (this.diary.length - 1)] = kind;
  }

  /** The name that was last asked for at `askedAt` is asked for now. */
  endWait(askedAt: number): void {
    const kind = this.kinds[this.abandonWait(askedAt)];
    const band = bandOf(this.now - askedAt - 1);
    if (kind && band < this.bands) kind.came[band]++;
  }

  /** The router will not know whether that name is asked for again. Returns its kind. */
  abandonWait(askedAt: number): number {
    const { diary } = this;
    if (this.now - askedAt >= diary.length) return SETTLED;
    const kind = diary[askedAt & (diary.length - 1)];
    diary[askedAt & (diary.length - 1)] = SETTLED;
    return kind;
  }

  /** The hits that a slot would bring if it held this name, for each request to the router. */
  hitDensity(history: History): number {
    const kind = this.kind(history.kind);
    const densities = (kind.densities ??= this.densitiesOf(kind));
    const age = this.now - history.askedAt;
    const steadyRate = history.count / this.total;
    const last = this.bands - 1;
    // Past all experience, the longer the silence, the less hope.
    if (age >= BAND_STARTS[last]) return steadyRate * densities[last] * Math.min(1, BAND_STARTS[last + 1] / age);
    const band = bandOf(age);
    const part = (age - BAND_STARTS[band]) / widthOf(band);
    return steadyRate * (densities[band] + part * (densities[band + 1] - densities[band]));
  }

  /** Each name that is still waiting about halfway through the band is expected to be asked for at its steady rate. */
  private charge(band: number): void {
    const { diary, kinds } = this;
    const mask = diary.length - 1;
    const share = widthOf(band) / this.total;
    const newest = (this.now - BAND_STARTS[band] - (widthOf(band) - BATCHES[band]) / 2) & mask;
    for (let at = newest - BATCHES[band]; at < newest; at++) {
      const id = diary[at & mask];
      if (id !== SETTLED) kinds[id]!.expected[band] += kinds[id]!.typicalCount * share;
    }
  }

  private kind(kind: number): Kind {
    return (this.kinds[kind] ??= new Kind(
      this.bands,
      Math.SQRT2 ** Math.floor((kind - 1) / GAP_CLASSES),
      (kind - 1) % GAP_CLASSES,
    ));
  }

  private densitiesOf(kind: Kind): number[] {
    const alike = this.byGap[kind.gapClass];
    const steadyRate = kind.typicalCount / this.total;
    const rates = this.overall.map(
      (overall, band) => steadyRate * kind.correction(band, alike?.correction(band, overall) ?? overall),
    );
    const chance = rates.reduce((sum, rate, band) => sum + rate * widthOf(band), 0);
    if (chance < HOPELESS) return rates.fill(0);
    return hitDensities(rates).map((density) => density / steadyRate);
  }

  private revise(): void {
    const { now } = this;
    const bands = (this.bands = bandOf(Math.min(now, this.diary.length - 1)) + 1);
    const fading = 2 ** ((this.revisedAt - now) / this.halfLife);
    this.revisedAt = now;
    this.nextRevision = now + Math.min(LATEST_REVISION, Math.max(SOONEST_REVISION, Math.floor(now * REVISION_SHARE)));

    const all = new Score(bands);
    this.byGap = [];
    for (const kind of this.kinds) {
      if (!kind) continue;
      kind.fade(fading, bands);
      kind.densities = undefined;
      (this.byGap[kind.gapClass] ??= new Score(bands)).add(kind);
      all.add(kind);
    }
    // Each band falls back on the one before it, and the first on steady demand.
    let correction = 1;
    this.overall = all.came.map(
      (_, band) => (correction = Math.max(LEAST_CORRECTION, all.correction(band, correction))),
    );
  }
}
