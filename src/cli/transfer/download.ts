import { setTimeout as sleep } from "node:timers/promises";

import { Segment, Version } from "@ndn/naming-convention2";
import { type Data, digestSigning, Interest, type Name, SigType } from "@ndn/packet";
import { makeDiscoveryInterest, Metadata } from "@ndn/rdr";
import { fetch } from "@ndn/segmented-object";
import { Decoder } from "@ndn/tlv";

import { UserError } from "../../base/errors.js";
import { type Application, Unanswered } from "../../node/application.js";
import { NackReason } from "../../wire/lp.js";
import { showName } from "./names.js";

const FIRST_LIFETIME_MS = 1000;
/** A route that was just registered may still be on its way here. */
const NO_ROUTE_PATIENCE_MS = 1000;
const RETRY_PAUSE_MS = 100;
/** Short, so that a link that comes back is noticed soon. */
const MAX_RTO_MS = 4000;

/** One version of a segmented object, found and fetched as ndnget does it. */
export class Download {
  /** Finds the latest version, unless `name` ends in one, and fetches its first segment. */
  static async open(application: Application, name: Name, timeoutMs: number): Promise<Download> {
    const retry = <T>(attempt: (lifetime: number) => Promise<T>): Promise<T> => persist(name, timeoutMs, attempt);
    const found = name.at(-1).is(Version) ? name : await retry((lifetime) => discover(application, name, lifetime));
    const first = await retry((lifetime) =>
      application.ask(new Interest(found.append(Segment, 0), Interest.Lifetime(lifetime))),
    );
    return new Download(application, first, timeoutMs);
  }

  readonly name: Name;

  constructor(
    private readonly application: Application,
    private readonly first: Data,
    /** How long to wait for the next segment. */
    private readonly timeoutMs: number,
  ) {
    this.name = first.name.getPrefix(-1);
  }

  /** Undefined if the producer tells only in the last one. */
  get segments(): number | undefined {
    const { finalBlockId } = this.first;
    return finalBlockId?.is(Segment) ? finalBlockId.as(Segment) + 1 : undefined;
  }

  /** The segments' contents, in order. */
  async *contents(): AsyncGenerator<Uint8Array> {
    yield await checkedContent(this.first);
    if (this.segments === 1) return;
    const stalled = new AbortController();
    const rest = fetch(this.name, {
      fw: this.application.fw,
      segmentRange: [1, this.segments],
      retxLimit: Infinity,
      rtte: { maxRto: MAX_RTO_MS },
      signal: stalled.signal,
    });
    // The clock stops while the reader of the content is slow.
    const watch = (): NodeJS.Timeout => setTimeout(() => stalled.abort(), this.timeoutMs);
    let watchdog = watch();
    let next = 1;
    try {
      for await (const data of rest) {
        clearTimeout(watchdog);
        yield await checkedContent(data);
        next++;
        watchdog = watch();
      }
    } catch (error) {
      if (!stalled.signal.aborted) throw error;
      throw new UserError(`${showName(this.name.append(Segment, next))}: no answer for ${this.timeoutMs / 1000} s`);
    } finally {
      clearTimeout(watchdog);
    }
  }
}

/** Repeats an attempt, with a longer lifetime each time, until the time is up. */
async function persist<T>(name: Name, timeoutMs: number, attempt: (lifetime: number) => Promise<T>): Promise<T> {
  const startedAt = performance.now();
  const elapsed = (): number => performance.now() - startedAt;
  for (let lifetime = FIRST_LIFETIME_MS; ; lifetime = Math.min(2 * lifetime, MAX_RTO_MS)) {
    try {
      return await attempt(Math.max(RETRY_PAUSE_MS, Math.ceil(Math.min(lifetime, timeoutMs - elapsed()))));
    } catch (error) {
      if (!(error instanceof Unanswered)) throw error;
      const hasNoRoute = error.nack === NackReason.NoRoute;
      if (elapsed() >= Math.min(timeoutMs, hasNoRoute ? NO_ROUTE_PATIENCE_MS : Infinity)) {
        const cause = hasNoRoute ? "no route leads to a producer" : `no answer for ${timeoutMs / 1000} s`;
        throw new UserError(`${showName(name)}: ${cause}`);
      }
      await sleep(RETRY_PAUSE_MS);
    }
  }
}

/** By the metadata that ndnserve publishes; failing that, by any fresh segment. */
async function discover(application: Application, name: Name, lifetime: number): Promise<Name> {
  let metadata: Data;
  try {
    metadata = await application.ask(new Interest(makeDiscoveryInterest(name), Interest.Lifetime(lifetime)));
  } catch (error) {
    const found = await application.ask(
      new Interest(name, Interest.CanBePrefix, Interest.MustBeFresh, Interest.Lifetime(lifetime)),
    );
    const prefix = found.name.getPrefix(-1);
    const isVersion = prefix.length === name.length + 1 && prefix.at(-1).is(Version);
    if (found.name.at(-1).is(Segment) && (isVersion || prefix.equals(name))) return prefix;
    throw error;
  }
  const content = await checkedContent(metadata);
  try {
    return Decoder.decode(content, Metadata).name;
  } catch {
    throw new UserError(`${showName(metadata.name)}: the metadata holds no name`);
  }
}

/** A signature by a key is not checked: that needs a trust policy. */
async function checkedContent(data: Data): Promise<Uint8Array> {
  if (data.contentType !== 0)
    throw new UserError(`${showName(data.name)}: has ContentType ${data.contentType}, not content`);
  if (data.sigInfo.type === SigType.Sha256) {
    await digestSigning.verify(data).catch(() => {
      throw new UserError(`${showName(data.name)}: the content does not match its digest`);
    });
  }
  return data.content;
}
