import type { DataPacketView } from "../../../wire/data.js";
import { asBuffer } from "../../../wire/tlv.js";
import { type Combination, Generation } from "../coding/generation.js";
import type { Flow } from "../messages.js";
import { type CodedPacket, digestOf, type DrawRequest, isCodable } from "../packets.js";
import { segmentKey } from "../../kit/segment-names.js";
import { shareOf, sizeOf } from "../segments.js";
import type { Agent } from "./agent.js";
import type { Assignment } from "./assignment.js";
import { Demand } from "./demand.js";
import type { Shelf } from "./holdings.js";

/** After the planned draw, a requester that is still short asks for one more packet on each link, this often. */
export const TOP_UPS = 2;

/**
 * All that a router has of one generation while downloads of it are under way: what it holds, what it has drawn from
 * neighbours and, on the encoding router, the source packets. Downloads that overlap in time meet here.
 */
export class Pool {
  readonly size: number;
  /** Both undefined until the first packet. */
  known?: Generation;
  digest?: Buffer;
  private readonly heldRank: number;
  private readonly demands = new Map<string, Demand>();
  private readonly sessions = new Map<string, number>();
  /** By coefficients: the rank just after that packet came in. */
  private readonly arrivals = new Map<string, number>();

  constructor(
    private readonly agent: Agent,
    readonly task: Assignment,
    readonly generation: number,
    shelf: Shelf | undefined,
  ) {
    this.size = sizeOf(task, generation);
    for (const combination of shelf?.rows.values() ?? []) this.absorb(shelf!.digest, combination);
    this.heldRank = this.rank;
  }

  get rank(): number {
    return this.known?.rank ?? 0;
  }

  get isBusy(): boolean {
    return [...this.demands.values()].some(({ state }) => state === "waiting");
  }

  /** Calls back when no demand is waiting; at once if that is already so. */
  whenIdle(listener: () => void): void {
    const waiting = [...this.demands.values()].find(({ state }) => state === "waiting");
    if (waiting) waiting.whenSettled(() => this.whenIdle(listener));
    else listener();
  }

  /** Starts to draw what the plan has this router draw for `requester`, unless that is under way or done. */
  gather(requester: number, round: number): Demand {
    if (this.task.server) return this.gatherSource();
    return this.demand(`${requester} ${round}`, (demand) => {
      const flow = this.task.flowOf.get(requester);
      if (!flow || this.heldRank < shareOf(this.task, this.generation, flow.take)) return demand.settle("failed");
      if (round === 0) return this.draw(demand, flow, requester, round);
      const before = this.gather(requester, round - 1);
      before.whenSettled(() =>
        before.state === "met" ? this.draw(demand, flow, requester, round) : demand.settle("failed"),
      );
    });
  }

  /** On the encoding router: fetches the producer's packets. Whole, signature and all, they are the source symbols. */
  gatherSource(): Demand {
    return this.demand("source", (demand) => {
      const { key, chunks } = this.task;
      const packets = new Array<DataPacketView>(this.size);
      let awaited = this.size;
      for (let index = 0; index < this.size; index++) {
        this.agent.port.ask(segmentKey(key, this.generation * chunks + index), {}, (data) => {
          if (!data || !isCodable(key, data.size)) return demand.settle("failed");
          packets[index] = this.agent.signatures.original(data);
          if (--awaited > 0) return;
          this.digest = digestOf(packets);
          this.known = Generation.of(packets.map(({ wire }) => wire));
          this.meetAll();
        });
      }
    });
  }

  private demand(id: string, start: (demand: Demand) => void): Demand {
    let demand = this.demands.get(id);
    if (demand) return demand;
    this.demands.set(id, (demand = new Demand()));
    if (this.known?.complete) this.meetAll();
    else start(demand);
    return demand;
  }

  private draw(demand: Demand, flow: Flow, requester: number, round: number): void {
    if (demand.state !== "waiting") return;
    demand.rank = this.heldRank;
    let awaited = 0;
    for (const { neighbor, chunks } of flow.draw) {
      if (!this.sessions.has(neighbor)) this.sessions.set(neighbor, this.agent.newSession());
      const session = this.sessions.get(neighbor)!;
      const count = round === 0 ? shareOf(this.task, this.generation, chunks) : 1;
      for (let index = 0; index < count; index++, awaited++) {
        this.drawOne(neighbor, { generation: this.generation, session, requester, round, index }, true, (rank) => {
          if (this.known?.complete) return this.meetAll();
          if (rank === undefined) return demand.settle("failed");
          demand.rank = Math.max(demand.rank, rank);
          if (--awaited === 0) demand.settle("met");
        });
      }
    }
    if (awaited === 0) demand.settle(this.known ? "met" : "failed");
  }

  private drawOne(
    from: string,
    request: Omit<DrawRequest, "content">,
    retry: boolean,
    done: (rank?: number) => void,
  ): void {
    this.agent.request(this.task, from, request, (packet?: CodedPacket) => {
      if (!packet) return done();
      const { digest, coefficients, payload } = packet;
      if (payload) return done(this.absorb(digest, { coefficients, payload }));
      const rank = this.arrivals.get(asBuffer(coefficients).toString("latin1"));
      // The packet that was to be shared is lost. Asked again, the neighbour sends a new one.
      if (rank === undefined && retry) this.drawOne(from, request, false, done);
      else done(rank);
    });
  }

  /** Returns the rank, or nothing if the packet was made from other source packets than the rest. */
  private absorb(digest: Buffer, combination: Combination): number | undefined {
    const { packets } = this.agent.counters;
    this.digest ??= digest;
    this.known ??= new Generation(this.size, combination.payload.length);
    if (!digest.equals(this.digest) || combination.payload.length !== this.known.symbolLength) {
      this.task.spoilt = true;
      return void packets.add("mismatch");
    }
    if (!this.known.add(combination)) packets.add("dependent");
    this.arrivals.set(asBuffer(combination.coefficients).toString("latin1"), this.rank);
    return this.rank;
  }

  private meetAll(): void {
    for (const demand of this.demands.values()) {
      if (demand.state !== "waiting") continue;
      demand.rank = this.size;
      demand.settle("met");
    }
  }
}
