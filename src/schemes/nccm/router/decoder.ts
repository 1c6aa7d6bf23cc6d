import { LRUCache } from "lru-cache";

import { everyUnlessIdle } from "../../../base/clock.js";
import { DataPacketView } from "../../../wire/data.js";
import type { InterestView } from "../../../wire/interest.js";
import { asBuffer, MalformedPacket, TlvReader } from "../../../wire/tlv.js";
import { digestOf, tagOf } from "../packets.js";
import { splitSegment } from "../../kit/segment-names.js";
import type { Agent } from "./agent.js";
import type { Assignment } from "./assignment.js";
import type { Exchange } from "./exchange.js";
import { type Pool, TOP_UPS } from "./pool.js";

/** Decoded packets wait this long for a consumer to ask for them, and no more than this many. */
const READ_AHEAD_MS = 30_000;
const MAX_READ_AHEAD = 4096;

/** Given the producer's packets, or nothing. */
type Decoded = (packets?: DataPacketView[]) => void;

interface Result {
  packets?: DataPacketView[];
  /** Undefined once the attempt is over. */
  waiting?: Decoded[];
  /** The faces that have had it read ahead. */
  faces: Set<number>;
}

/** Beside a consumer: answers its Interests with the producer's own packets, decoded. A Nack sends one on by the FIB. */
export class Decoder {
  private readonly results = new WeakMap<Pool, Result>();
  /** By face and name. Each is given out once, so a slow download draws its generation once, and the next one anew. */
  private readonly readAhead: LRUCache<string, { data: DataPacketView; until: number }>;

  constructor(
    private readonly agent: Agent,
    private readonly exchange: Exchange,
  ) {
    this.readAhead = new LRUCache({
      maxSize: MAX_READ_AHEAD,
      sizeCalculation: () => 1,
      dispose: (_packet, _id, why) => why === "evict" && agent.context.limitHit("nccmReadAhead"),
    });
    everyUnlessIdle(agent.context.clock, READ_AHEAD_MS, () => {
      const now = agent.context.clock.now();
      for (const [id, { until }] of [...this.readAhead]) if (until < now) this.readAhead.delete(id);
    });
  }

  /** Whether the plan has this router decode that segment. */
  covers(task: Assignment, segment: number): boolean {
    return segment < task.segments && task.expected !== undefined && !task.server;
  }

  serve(interest: InterestView, faceId: number): void {
    const { port, context } = this.agent;
    const { content, segment } = splitSegment(interest.key)!;
    const task = this.exchange.tasks.get(content);
    if (!task || !this.covers(task, segment)) return port.refuse(interest);

    const ready = this.readAhead.get(`${faceId} ${interest.key}`);
    if (ready && ready.until >= context.clock.now()) return this.deliver(task, ready.data, faceId);
    const pool = this.exchange.poolOf(task, Math.floor(segment / task.chunks));
    if (!pool) return port.refuse(interest);

    this.decode(pool, (packets) => {
      if (!packets) return port.refuse(interest);
      const { faces } = this.results.get(pool)!;
      const until = context.clock.now() + READ_AHEAD_MS;
      if (!faces.has(faceId)) for (const data of packets) this.readAhead.set(`${faceId} ${data.key}`, { data, until });
      faces.add(faceId);
      this.deliver(task, packets[segment % task.chunks], faceId);
    });
  }

  private deliver(task: Assignment, data: DataPacketView, faceId: number): void {
    const { counters, port } = this.agent;
    this.readAhead.delete(`${faceId} ${data.key}`);
    counters.segments.add("decoded");
    const { cost, hops, cached } = task.expected!;
    counters.linkCost.add("planned", cost);
    counters.hops.add("planned", hops);
    counters.origins.add("cache", cached);
    counters.origins.add("server", 1 - cached);
    port.answer(data);
  }

  private decode(pool: Pool, decoded: Decoded): void {
    const known = this.results.get(pool);
    if (known) return known.waiting ? void known.waiting.push(decoded) : decoded(known.packets);
    const result: Result = { waiting: [decoded], faces: new Set() };
    this.results.set(pool, result);

    const { counters, context } = this.agent;
    const startedAt = context.clock.now();
    const attempt = (round: number): void => {
      const demand = pool.gather(tagOf(context.router.name), round);
      demand.whenSettled(() => {
        const complete = pool.known?.complete;
        if (!complete && demand.state === "met" && round < TOP_UPS) return attempt(round + 1);
        result.packets = complete ? sourcePackets(pool) : undefined;
        if (complete && !result.packets) pool.task.spoilt = true;
        if (!result.packets) this.pause(pool.task, context.clock.now() - startedAt);
        const success = round === 0 ? "decoded" : "topped-up";
        counters.generations.add(result.packets ? success : pool.task.spoilt ? "mismatch" : "too-few");
        const { waiting } = result;
        result.waiting = undefined;
        for (const listener of waiting!) listener(result.packets);
      });
    };
    attempt(0);
  }

  /** The next generations would most likely fail alike. A quick refusal, as while a new plan spreads, costs little. */
  private pause(task: Assignment, tookMs: number): void {
    const { context, options } = this.agent;
    const wastedMs = task.spoilt ? options.timeoutMs : Math.max(tookMs, options.timeoutMs / 16);
    task.pausedUntil = context.clock.now() + 2 * wastedMs;
  }
}

/** Undefined unless they are what the encoding router had. */
function sourcePackets({ known, digest }: Pool): DataPacketView[] | undefined {
  try {
    const packets = known!.decode().map((symbol) => {
      // A packet's own length tells it from the padding.
      const packet = new TlvReader(asBuffer(symbol!), 0, symbol!.length);
      packet.next();
      return DataPacketView.parse(packet.bytes, 0, packet.end);
    });
    return digestOf(packets).equals(digest!) ? packets : undefined;
  } catch (error) {
    if (error instanceof MalformedPacket) return undefined;
    throw error;
  }
}
