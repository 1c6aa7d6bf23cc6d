import { setTimeout as sleep } from "node:timers/promises";

import { Keyword, Segment, Version } from "@ndn/naming-convention2";
import { type Data, Interest, Name, SigType, TT } from "@ndn/packet";
import { Decoder } from "@ndn/tlv";

import { messageOf, UserError } from "../../base/errors.js";
import type { DataPacketView } from "../../wire/data.js";
import { NackReason } from "../../wire/lp.js";
import { nameOf } from "../../wire/name.js";
import { verifyData } from "../../wire/signing.js";
import { type Consumer, Unanswered } from "./consumer.js";
import { showName } from "./names.js";
import { MAX_RTO_MS, Pipeline } from "./pipeline.js";

const FIRST_LIFETIME_MS = 1000;
/** A route that was just registered may still be on its way here. */
const NO_ROUTE_PATIENCE_MS = 1000;
const RETRY_PAUSE_MS = 100;

/** One version of a segmented object, found and fetched as ndnget does it. */
export class Download {
  /** Finds the latest version, unless `name` ends in one, and fetches its first segment. */
  static async open(consumer: Consumer, name: Name, timeoutMs: number): Promise<Download> {
    const retry = <T>(attempt: (lifetime: number) => Promise<T>): Promise<T> => persist(name, timeoutMs, attempt);
    const found = name.at(-1).is(Version) ? name : await retry((lifetime) => discover(consumer, name, lifetime));
    const first = await retry((lifetime) =>
      consumer.ask(new Interest(found.append(Segment, 0), Interest.Lifetime(lifetime))),
    );
    return new Download(consumer, first, timeoutMs);
  }

  readonly name: Name;
  /** Undefined if the producer tells only in the last one. */
  readonly segments: number | undefined;
  private readonly first: Data;

  constructor(
    private readonly consumer: Consumer,
    first: DataPacketView,
    /** How long to wait for the next segment. */
    private readonly timeoutMs: number,
  ) {
    this.first = checked(first);
    this.name = this.first.name.getPrefix(-1);
    this.segments = segmentsOf(this.first);
  }

  /** The segments' contents, in order. */
  async *contents(): AsyncGenerator<Uint8Array> {
    yield this.first.content;
    const pipeline = new Pipeline(this.consumer, this.name, 1, this.segments);
    try {
      for (let number = 1; number < pipeline.end; number++) {
        const data = checked(await pipeline.take(this.timeoutMs));
        pipeline.end = segmentsOf(data) ?? pipeline.end;
        yield data.content;
      }
    } finally {
      pipeline.close();
    }
  }
}

function segmentsOf({ finalBlockId }: Data): number | undefined {
  return finalBlockId?.is(Segment) ? finalBlockId.as(Segment) + 1 : undefined;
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
async function discover(consumer: Consumer, name: Name, lifetime: number): Promise<Name> {
  const askUnder = (prefix: Name): Promise<DataPacketView> =>
    consumer.ask(new Interest(prefix, Interest.CanBePrefix, Interest.MustBeFresh, Interest.Lifetime(lifetime)));
  let metadata: DataPacketView;
  try {
    metadata = await askUnder(name.append(Keyword, "metadata"));
  } catch (error) {
    const found = nameOf((await askUnder(name)).key);
    const prefix = found.getPrefix(-1);
    const isVersion = prefix.length === name.length + 1 && prefix.at(-1).is(Version);
    if (found.at(-1).is(Segment) && (isVersion || prefix.equals(name))) return prefix;
    throw error;
  }
  const { content } = checked(metadata);
  try {
    const element = new Decoder(content).read();
    if (element.type === TT.Name) return new Name(element.value);
  } catch {
    // Said below.
  }
  throw new UserError(`${showName(nameOf(metadata.key))}: the metadata holds no name`);
}

/** A signature by a key is not checked: that needs a trust policy. */
function checked(view: DataPacketView): Data {
  try {
    const data = view.decode();
    if (data.contentType !== 0) throw new Error(`has ContentType ${data.contentType}, not content`);
    if (data.sigInfo.type === SigType.Sha256 && !verifyData(view))
      throw new Error("the content does not match its digest");
    return data;
  } catch (error) {
    throw new UserError(`${showName(nameOf(view.key))}: ${messageOf(error)}`);
  }
}
