import type { NameKey } from "../../../wire/name.js";
import { MAX_PACKET_SIZE } from "../../../wire/tlv.js";
import type { Combination } from "../coding/generation.js";
import type { CodedPacket } from "../packets.js";
import { countGenerations, type Layout, shareOf } from "../segments.js";
import type { Agent } from "./agent.js";
import type { Assignment } from "./assignment.js";

/** What is held of one generation. */
export interface Shelf {
  digest: Buffer;
  edition: number;
  rows: Map<number, Combination>;
}

/** The coded chunks that a router holds, and their fetching (steps 6 and 7 of Figure 2). */
export class Holdings {
  /** In packets. */
  size = 0;
  private contents = new Map<NameKey, Layout & { shelves: Map<number, Shelf> }>();
  private tasks: readonly Assignment[] = [];
  /** The walk through all generations that is under way. A new plan replaces it. */
  private filling?: Generator<void, void, boolean>;

  constructor(private readonly agent: Agent) {}

  get capacity(): number {
    const { capacity, maxBytes } = this.agent.context.store;
    return Math.min(capacity, Math.floor(maxBytes / MAX_PACKET_SIZE));
  }

  /** How many planned packets are not here. */
  get missing(): number {
    const planned = this.tasks.reduce((sum, task) => {
      const last = countGenerations(task) - 1;
      return sum + last * task.rows.length + shareOf(task, last, task.rows.length);
    }, 0);
    return planned - this.size;
  }

  shelf(content: NameKey, generation: number): Shelf | undefined {
    return this.contents.get(content)?.shelves.get(generation);
  }

  /** Gives up what the plan has no room for. Other rows than those planned stay until their replacements come. */
  install(tasks: readonly Assignment[]): void {
    const before = this.contents;
    this.tasks = tasks.filter(({ rows }) => rows.length > 0);
    this.contents = new Map();
    this.size = 0;
    for (const task of this.tasks) {
      const { key, segments, chunks } = task;
      const old = before.get(key);
      const shelves = old?.segments === segments && old.chunks === chunks ? old.shelves : new Map<number, Shelf>();
      for (const [generation, { rows }] of shelves) {
        const wanted = wantedRows(task, generation);
        for (const row of rows.keys()) if (rows.size > wanted.length && !wanted.includes(row)) rows.delete(row);
        this.size += rows.size;
      }
      this.contents.set(key, { segments, chunks, shelves });
    }
    this.filling = undefined;
    this.fill();
  }

  /** Fetches what is missing, one generation at a time. A content that fails waits for the next call. */
  fill(): void {
    if (this.filling) return;
    this.filling = this.walk();
    this.filling.next(true);
  }

  private *walk(): Generator<void, void, boolean> {
    for (const task of this.tasks) {
      for (let generation = 0, count = countGenerations(task); generation < count; generation++) {
        const shelf = this.shelf(task.key, generation);
        const wanted = wantedRows(task, generation);
        const isCurrent = shelf && shelf.edition >= task.edition;
        const lacking = isCurrent ? wanted.filter((row) => !shelf.rows.has(row)) : wanted;
        if (lacking.length === 0) continue;
        if (this.size - (shelf?.rows.size ?? 0) + wanted.length > this.capacity) {
          this.agent.context.limitHit("nccmCapacity");
          break;
        }
        if (!(yield this.fetch(task, generation, lacking))) break;
      }
    }
    this.filling = undefined;
  }

  private fetch(task: Assignment, generation: number, rows: number[]): void {
    const { agent, filling } = this;
    const got = new Map<number, CodedPacket | undefined>();
    const session = agent.newSession();
    for (const row of rows) {
      agent.request(task, task.upstream, { generation, session, row }, (packet) => {
        if (got.set(row, packet).size < rows.length || filling !== this.filling) return;
        filling!.next(this.shelve(task, generation, got));
      });
    }
  }

  private shelve(task: Assignment, generation: number, got: Map<number, CodedPacket | undefined>): boolean {
    const rows = new Map<number, Combination>();
    let digest: Buffer | undefined;
    for (const [row, packet] of got) {
      if (!packet?.payload || !packet.digest.equals((digest ??= packet.digest))) return false;
      rows.set(row, { coefficients: packet.coefficients, payload: packet.payload });
    }
    const old = this.shelf(task.key, generation);
    // If the producer's packets have changed, the old rows go, and the next walk fetches them anew.
    for (const row of old?.digest.equals(digest!) ? wantedRows(task, generation) : []) {
      if (!rows.has(row) && old!.rows.has(row)) rows.set(row, old!.rows.get(row)!);
    }
    this.size += rows.size - (old?.rows.size ?? 0);
    this.contents.get(task.key)!.shelves.set(generation, { digest: digest!, edition: task.edition, rows });
    return true;
  }
}

function wantedRows(task: Assignment, generation: number): number[] {
  return task.rows.slice(0, shareOf(task, generation, task.rows.length));
}
