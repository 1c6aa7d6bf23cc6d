import type { InterestView } from "../../../wire/interest.js";
import type { NameKey } from "../../../wire/name.js";
import { numberedCoefficients } from "../coding/generation.js";
import type { Task } from "../messages.js";
import { type CodedPacket, type DrawRequest, parseRequest, type RowRequest } from "../packets.js";
import { countGenerations, sizeOf } from "../segments.js";
import { type Agent, unlessMalformed } from "./agent.js";
import { assign, type Assignment } from "./assignment.js";
import { Holdings } from "./holdings.js";
import { LinkSender } from "./link-sender.js";
import { Pool, TOP_UPS } from "./pool.js";

/** Each takes up to twice the bytes of its generation. */
const MAX_POOLS = 256;
const MAX_OUTLETS = 256;

interface Open {
  pool: Pool;
  /** By session. */
  senders: Map<number, LinkSender>;
}

/** Carries out the plan in force: keeps the pools, and answers neighbours from them. */
export class Exchange {
  readonly holdings: Holdings;
  tasks: ReadonlyMap<NameKey, Assignment> = new Map();
  private open = new Map<string, Open>();
  /** Rows on their way from upstream, with the latest Interest for each. */
  private readonly relayed = new Map<NameKey, InterestView>();

  constructor(private readonly agent: Agent) {
    this.holdings = new Holdings(agent);
  }

  get pools(): number {
    return this.open.size;
  }

  install(tasks: readonly Task[]): void {
    this.tasks = new Map(tasks.map(assign).map((task) => [task.key, task]));
    this.open = new Map();
    this.holdings.install([...this.tasks.values()]);
  }

  /** Undefined if too many are at work. */
  poolOf(task: Assignment, generation: number): Pool | undefined {
    return this.openPool(task, generation)?.pool;
  }

  /** An Interest under CODED_PREFIX, from a neighbour. */
  serve(interest: InterestView): void {
    const request = unlessMalformed(this.agent.counters.packets, () => parseRequest(interest.key));
    const task = request && this.tasks.get(request.content);
    const accepted =
      task &&
      request.generation < countGenerations(task) &&
      ("row" in request ? this.serveRow(interest, task, request) : this.serveDraw(interest, task, request));
    if (!accepted) this.agent.reply(interest);
  }

  private serveDraw(interest: InterestView, task: Assignment, request: DrawRequest): boolean {
    const { requester, generation, session, round, index } = request;
    if (!task.flowOf.has(requester) || round > TOP_UPS || index >= sizeOf(task, generation)) return false;
    const open = this.openPool(task, generation);
    if (!open) return false;
    if (!open.senders.has(session)) {
      if (open.senders.size >= MAX_OUTLETS) {
        this.agent.context.limitHit("nccmOutlets");
        return false;
      }
      open.senders.set(session, new LinkSender(this.agent, open.pool));
    }
    open.senders.get(session)!.serve(interest, request);
    return true;
  }

  /** Rows pass unchanged from the encoding router to the cache: recoding would undo their independence. */
  private serveRow(interest: InterestView, task: Assignment, { generation, row }: RowRequest): boolean {
    const { agent, relayed } = this;
    const pool = task.server ? this.poolOf(task, generation) : undefined;
    if (task.server && !pool) return false;
    const isRepeat = relayed.has(interest.key);
    relayed.set(interest.key, interest);
    if (isRepeat) return true;

    const reply = (packet?: CodedPacket): void => {
      agent.reply(relayed.get(interest.key)!, packet);
      relayed.delete(interest.key);
    };
    if (!pool) {
      agent.request(task, task.upstream, { generation, session: agent.newSession(), row }, reply);
      return true;
    }
    pool.gatherSource().whenSettled(() => {
      const { known, digest, size } = pool;
      reply(known && { digest: digest!, ...known.encode(numberedCoefficients(row, size)) });
    });
    return true;
  }

  private openPool(task: Assignment, generation: number): Open | undefined {
    const { open, agent } = this;
    const id = `${generation} ${task.key}`;
    if (open.has(id)) return open.get(id);
    if (open.size >= MAX_POOLS) {
      agent.context.limitHit("nccmPools");
      const idle = [...open].find(([, { pool }]) => !pool.isBusy);
      if (!idle) return undefined;
      open.delete(idle[0]);
    }
    const pool = new Pool(agent, task, generation, this.holdings.shelf(task.key, generation));
    const opened = { pool, senders: new Map<number, LinkSender>() };
    open.set(id, opened);

    // Use does not renew a pool: under steady demand it would become a cache that the plan has not paid for.
    const close = (): void => pool.whenIdle(() => open.get(id) === opened && open.delete(id));
    const { clock } = agent.context;
    clock.after(0, () => pool.whenIdle(() => clock.after(agent.options.shareMs, close)));
    return opened;
  }
}
