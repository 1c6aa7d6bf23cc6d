import type { Environment } from "../base/environment.js";
import type { Tally } from "../base/tally.js";
import { TokenBucket } from "../base/token-bucket.js";
import type { Sockets } from "../faces/sockets.js";
import { CONTENT_STORE_FACE_ID } from "../forwarder/face-table.js";
import type { Face, Receiver } from "../forwarder/face.js";
import type { Pipelines } from "../forwarder/pipelines.js";
import type { Tracer } from "../inspect/tracer.js";
import { InterestView } from "../wire/interest.js";
import { LinkHeaders } from "../wire/lp.js";
import { keyOf, type NameKey, uriOf } from "../wire/name.js";
import { MalformedPacket, MAX_PACKET_SIZE } from "../wire/tlv.js";
import { Access } from "./access.js";
import { componentsOf } from "./codec.js";
import {
  type Command,
  type ControlResponse,
  type Dataset,
  encodeResponse,
  type Module,
  type Request,
} from "./command.js";
import { FaceEvents } from "./face-events.js";
import { InnerFace, LOCALHOP, LOCALHOST, MANAGEMENT_FACE_ID, NULL_FACE_ID } from "./inner-face.js";
import { JobQueue } from "./job-queue.js";
import { csModule } from "./modules/cs.js";
import { FacesModule } from "./modules/faces.js";
import { packetsModule } from "./modules/packets.js";
import { fibModule, ribModule } from "./modules/routes.js";
import { statusModule } from "./modules/status.js";
import { type StrategyMaker, strategyModule } from "./modules/strategy-choice.js";
import { Publisher } from "./publisher.js";
import { reply, type Send } from "./reply.js";
import type { Rib } from "./rib.js";
import { signatureOf } from "./signature.js";

/** Under /localhop/nfd an application means the hub, and this router answers it only if no route leads to one. */
const LOCALHOP_COST = 65_535;
const EVENTS = keyOf("/faces/events");
const REGISTRATION = ["register", "unregister", "announce"].map((verb) => keyOf(`/rib/${verb}`));

const REQUESTS_PER_TURN = 16;
const MAX_WAITING = 65_536;
/** From faces that are neither local nor trusted for their address. Each may cost a signature check. */
const STRANGERS_PER_SECOND = 500;

/** The parts of a router that are managed. */
export interface Managed {
  env: Environment;
  pipelines: Pipelines;
  rib: Rib;
  tracer: Tracer;
  sockets: Pick<Sockets, "connect" | "listening">;
  strategyNamed: StrategyMaker;
  status: () => object;
  /** Counts commands by status code. */
  outcomes: Tally;
}

/** NFD's management protocol: takes the Interests under /localhost/nfd and /localhop/nfd, and decides who may ask what. */
export class Management {
  readonly access: Access;
  private readonly env: Environment;
  private readonly face: InnerFace;
  /** By module and verb, such as /faces/list. */
  private readonly commands = new Map<NameKey, Command>();
  private readonly datasets = new Map<NameKey, Dataset>();
  private readonly facesModule: FacesModule;
  private readonly publisher: Publisher;
  private readonly events: FaceEvents;
  private readonly queue: JobQueue;
  private readonly strangers: TokenBucket;

  constructor(private readonly router: Managed) {
    const { env, pipelines, rib, sockets, strategyNamed, status } = router;
    const { faces, fib, caching, dispatcher } = pipelines;
    this.env = env;
    this.access = new Access(env);
    this.queue = new JobQueue(env.clock, REQUESTS_PER_TURN);
    this.strangers = new TokenBucket(env.clock, STRANGERS_PER_SECOND);
    this.publisher = new Publisher(env, this.send);
    this.facesModule = new FacesModule(env, faces, sockets);
    this.mount({
      faces: this.facesModule,
      fib: fibModule(env, pipelines),
      rib: ribModule(env, pipelines, rib, (...route) => forbidden(this.access.checkRoute(...route))),
      cs: csModule(env, caching),
      packets: packetsModule(env, pipelines, router.tracer),
      "strategy-choice": strategyModule(env, dispatcher.strategies, strategyNamed),
      status: statusModule(env, pipelines, status),
    });

    const take = (interest: InterestView, faceId: number): void =>
      this.enqueue(interest, faces.get(faceId)!, this.send);
    this.face = faces.add(new InnerFace("internal://", take), MANAGEMENT_FACE_ID);
    faces.add(new InnerFace("contentstore://"), CONTENT_STORE_FACE_ID);
    faces.add(new InnerFace("null://"), NULL_FACE_ID);
    fib.addNextHop(LOCALHOST, { face: this.face, cost: 0 });
    fib.addNextHop(LOCALHOP, { face: this.face, cost: LOCALHOP_COST, isLastResort: true });
    faces.events.add((face, event) => {
      const isConnection = face.persistency === "on-demand" && /^(tcp|ws)/.test(face.localUri);
      if (event === "created" && isConnection && !face.local) face.receiver = this.connectionReceiver;
    });
    // A face changes in the middle of a pipeline, which its event must not re-enter.
    this.events = new FaceEvents(env, pipelines, (data) => this.queue.push(() => this.send(data)));
  }

  close(): void {
    this.events.close();
    this.queue.close();
    this.publisher.close();
    this.facesModule.close();
  }

  /** No cache keeps a reply, so each request meets the checks here and sees the tables as they are. */
  private readonly send: Send = (data) => {
    if (data.size > MAX_PACKET_SIZE) return this.face.drop("too-large");
    this.face.counters.in.bytes += data.size;
    this.face.receiver?.receive(this.face, data, Object.assign(new LinkHeaders(), { noCache: true }));
  };

  /**
   * No /localhost packet crosses a face that is not local. But ndn-cxx registers under /localhost/nfd wherever its
   * forwarder is, so from a connection whose address is trusted those Interests go round the pipelines.
   */
  private readonly connectionReceiver: Receiver = {
    receive: (face, packet, headers) => {
      const isRequest = packet.scope === "localhost" && packet instanceof InterestView && headers.nack === undefined;
      if (!isRequest || !packet.key.startsWith(LOCALHOST) || !this.access.trustsAddressOf(face)) {
        return this.router.pipelines.receive(face, packet, headers);
      }
      face.counters.in.count(packet, headers);
      const { pitToken } = headers;
      this.enqueue(packet, face, (data) => face.send(data, Object.assign(new LinkHeaders(), { pitToken })));
    },
  };

  private mount(modules: Record<string, Module>): void {
    for (const [module, { commands = {}, datasets = {} }] of Object.entries(modules)) {
      for (const [verb, command] of Object.entries(commands)) this.commands.set(keyOf(`/${module}/${verb}`), command);
      for (const [verb, dataset] of Object.entries(datasets)) this.datasets.set(keyOf(`/${module}/${verb}`), dataset);
    }
  }

  private enqueue(interest: InterestView, face: Face, send: Send): void {
    // A ForwardingHint or NextHopFaceId can bring any name here.
    if (!interest.key.startsWith(LOCALHOST) && !interest.key.startsWith(LOCALHOP)) return;
    const isStranger = !face.local && !this.access.trustsAddressOf(face);
    if (isStranger && !this.strangers.take()) return this.overflow(face, "managementStrangers");
    // Those who may only register leave room for the host's own applications.
    if (this.queue.size >= (face.local ? MAX_WAITING : MAX_WAITING / 16)) return this.overflow(face, "managementQueue");
    // A copy, since the view would keep alive the whole read that it came in.
    const kept = InterestView.parse(Buffer.from(interest.bytes.subarray(interest.start, interest.end)));
    this.queue.push(() => void this.dispatch(kept, face, send).catch((error: unknown) => this.fail(face, error)));
  }

  private overflow(face: Face, limit: string): void {
    face.drop("rate-limit");
    this.env.limitHits.add(limit);
  }

  /** As in NFD, what cannot be read and what is unknown get no answer. */
  private fail(face: Face, error: unknown): void {
    if (!(error instanceof MalformedPacket)) return this.env.faults.report("management", error);
    face.drop("malformed");
    this.router.outcomes.add("ignored");
    this.env.log.debug({ face: face.id, cause: error.message }, "management request ignored");
  }

  private async dispatch(interest: InterestView, face: Face, send: Send): Promise<void> {
    const [, , module = "", verb = "", ...rest] = componentsOf(interest.key);
    const request = { interest, face, rest };
    const path = module + verb;
    const dataset = this.datasets.get(path);
    const command = this.commands.get(path);
    const refusal = forbidden(this.check(request, path));
    if (!refusal && path === EVENTS) return this.events.answer(request);
    if (!refusal && dataset) return this.publish(request, dataset);
    if (!refusal && !command) throw new MalformedPacket(`there is no ${uriOf(path)}`);

    // Only faces/create has to wait. All else is answered before the next request is begun.
    const outcome = refusal ?? command!(request);
    const response = outcome instanceof Promise ? await outcome : outcome;
    this.router.outcomes.add(String(response.code));
    if (response.code === 403) this.access.logRefusal(face, uriOf(path), response.text);
    else if (this.env.log.isLevelEnabled("debug")) {
      this.env.log.debug({ face: face.id, command: uriOf(path), code: response.code }, "management command");
    }
    send(reply(interest.key, encodeResponse(response), { isNack: !command }));
  }

  /** The reason to refuse, if there is one. */
  private check({ interest, face }: Request, path: NameKey): string | undefined {
    const signature = signatureOf(interest);
    if (REGISTRATION.includes(path))
      return signature ? this.access.checkSender(face, signature) : "the command is not signed";
    if (!face.local) return "a face that is not local may only register prefixes";
    return interest.scope === "localhop" ? "/localhop/nfd serves only to register prefixes" : undefined;
  }

  private async publish(request: Request, dataset: Dataset): Promise<void> {
    const { interest, rest } = request;
    if (this.publisher.answersFromStore(interest.key, rest.at(-1))) return;
    // Only cs/list has to wait.
    const outcome = dataset(request);
    const entries = outcome instanceof Promise ? await outcome : outcome;
    if ("code" in entries) this.send(reply(interest.key, encodeResponse(entries), { isNack: true }));
    else if (interest.canBePrefix) this.publisher.publish(interest.key, entries);
  }
}

function forbidden(reason: string | undefined): ControlResponse | undefined {
  return reason === undefined ? undefined : { code: 403, text: reason };
}
