import { LRUCache } from "lru-cache";

import type { SchemeContext } from "../../../forwarder/scheme.js";
import type { DataPacketView } from "../../../wire/data.js";
import type { NameKey } from "../../../wire/name.js";
import { contentUri, MAX_REPORTED, type Report } from "../messages.js";
import { isCodable } from "../packets.js";
import { splitSegment } from "../../kit/segment-names.js";
import { countSegments } from "../segments.js";

const MAX_CONTENTS = 16_384;

interface Seen {
  /** Interests from this router's own users: the paper's N_k,n. */
  requests: number;
  /** Data from a producer beside this router. */
  produced: number;
  /** Whether the latest Data came from such a producer; undefined before any. */
  isSource?: boolean;
  segments?: number;
  largest: number;
}

/** What a router has seen of each content, for its reports (section 3.2.1). */
export class Census {
  private readonly contents: LRUCache<NameKey, Seen>;
  private fadedAt: number;

  constructor(
    private readonly context: SchemeContext,
    private readonly halfLifeMs: number,
  ) {
    this.contents = new LRUCache({
      maxSize: MAX_CONTENTS,
      sizeCalculation: () => 1,
      dispose: (_seen, _key, why) => why === "evict" && context.limitHit("nccmContents"),
    });
    this.fadedAt = context.clock.now();
  }

  countRequest(content: NameKey): void {
    this.of(content).requests++;
  }

  countData(data: DataPacketView, fromProducer: boolean): void {
    const content = splitSegment(data.key)?.content;
    const seen = content && (fromProducer ? this.of(content) : this.contents.peek(content));
    if (!seen) return;
    seen.isSource = fromProducer;
    if (!fromProducer) return;
    seen.produced++;
    seen.segments = countSegments(data) ?? seen.segments;
    seen.largest = Math.max(seen.largest, data.size);
  }

  /** `encoded` are the contents that the plan has this router serve: caches may hide all their traffic from it. */
  report(encoded: ReadonlyArray<{ key: NameKey; segments: number }>): Pick<Report, "requests" | "serves"> {
    const now = this.context.clock.now();
    const fade = 0.5 ** ((now - this.fadedAt) / this.halfLifeMs);
    this.fadedAt = now;
    for (const seen of this.contents.values()) {
      seen.requests *= fade;
      seen.produced *= fade;
    }
    for (const { key, segments } of encoded) {
      const seen = this.of(key);
      seen.isSource ??= true;
      seen.segments ??= segments;
    }

    const planned = new Set(encoded.map(({ key }) => key));
    const asked = this.top((_, { requests }) => requests);
    const served = this.top((key, { isSource, segments, produced }) =>
      isSource && segments ? (planned.has(key) ? Number.MAX_VALUE : produced) : 0,
    );
    return {
      requests: asked.map(([key, { requests }]) => ({ content: contentUri(key), count: requests })),
      serves: served.map(([key, { segments, largest }]) => ({
        content: contentUri(key),
        segments: segments!,
        codable: isCodable(key, largest),
      })),
    };
  }

  private top(weigh: (key: NameKey, seen: Seen) => number): Array<[NameKey, Seen]> {
    const all = [...this.contents.entries()].filter((entry) => weigh(...entry) > 0);
    if (all.length > MAX_REPORTED) this.context.limitHit("nccmReported");
    return all.sort((a, b) => weigh(...b) - weigh(...a)).slice(0, MAX_REPORTED);
  }

  private of(content: NameKey): Seen {
    let seen = this.contents.get(content);
    if (!seen) this.contents.set(content, (seen = { requests: 0, produced: 0, largest: 0 }));
    return seen;
  }
}
