import type { Clock } from "../../base/clock.js";
import type { Random } from "../../base/random.js";
import { MemoryFace } from "../../faces/memory-face.js";
import { Transmitter } from "../../faces/transmitter.js";
import { CONTROL_PREFIX } from "../../forwarder/pipelines.js";
import { HELLO_TOPIC } from "../../neighbors/hello.js";
import type { LinkHeaders, Packet } from "../../wire/lp.js";
import { keyOf } from "../../wire/name.js";
import type { LinkCounts } from "../results/observation.js";
import type { TopologyLink } from "../topology/model.js";

const HELLO_PREFIX = CONTROL_PREFIX + keyOf(`/${HELLO_TOPIC}`);

/** What one router has sent over one link. */
export class Traffic {
  /** With link headers, and without hellos. */
  bytes = 0;
  /** Of those: messages to the neighbour, packets to and from a controller, and hop fields. */
  messageBytes = 0;
  controllerBytes = 0;
  hopFieldBytes = 0;
  lastHelloBytes = 0;
  /** Frames that found the queue full. */
  drops = 0;
}

/** A link between two routers. It outlives its faces, which a router makes anew when it restarts. */
export class Link {
  /** From `a`, and from `b`. */
  readonly traffic = [new Traffic(), new Traffic()];
  readonly ends: MemoryFace[] = [];
  private depth = 0;
  isLossless = false;

  constructor(
    readonly spec: TopologyLink,
    private readonly clock: Clock,
    private readonly random: Random,
    readonly repetition: { readonly times: number },
  ) {}

  /** The failures that it is in now. Its routers are not told: they find out by the silence. */
  get failures(): number {
    return this.depth;
  }

  set failures(count: number) {
    this.depth = count;
    for (const end of this.ends) end.loses = this.lossRule();
  }

  /** What has been sent so far does not count, unless it still waits in a queue. */
  resetTraffic(): void {
    for (const [side, traffic] of this.traffic.entries())
      Object.assign(traffic, new Traffic(), { bytes: this.unsentBytes(side), lastHelloBytes: traffic.lastHelloBytes });
  }

  counts(): LinkCounts {
    const [bytesAToB, bytesBToA] = this.traffic.map(({ bytes }, side) => Math.max(0, bytes - this.unsentBytes(side)));
    return { bytesAToB, bytesBToA, dropsAToB: this.traffic[0].drops, dropsBToA: this.traffic[1].drops };
  }

  /** A new face for the router at one end: 0 for `a`, 1 for `b`. */
  open(side: number): MemoryFace {
    const uri = `sim://${side === 0 ? this.spec.b : this.spec.a}`;
    const end = (this.ends[side] = new LinkEnd(this.clock, uri, this, this.traffic[side]));
    const far = this.ends.at(1 - side);
    const { delayMs, bandwidthMbps, queuePackets } = this.spec;
    end.delayMs = delayMs;
    if (bandwidthMbps) end.transmitter = new Transmitter(bandwidthMbps, queuePackets);
    end.loses = this.lossRule();
    end.setReliable(this.spec.reliability ?? false);
    if (far) [end.peer, far.peer] = [far, end];
    return end;
  }

  /** None for a sound link, whose packets then need not come by here. */
  private lossRule(): MemoryFace["loses"] {
    if (this.failures > 0) return () => true;
    return this.spec.loss > 0 ? () => !this.isLossless && this.random() < this.spec.loss : undefined;
  }

  private unsentBytes(side: number): number {
    return this.ends[side].transmitter?.unsentBytes(this.clock.now()) ?? 0;
  }
}

class LinkEnd extends MemoryFace {
  constructor(
    clock: Clock,
    uri: string,
    private readonly link: Link,
    private readonly traffic: Traffic,
  ) {
    super(clock, { label: uri, remoteUri: uri, persistency: "permanent" });
  }

  protected override carry(packet: Packet | undefined, headers: LinkHeaders): boolean {
    const { traffic, counters } = this;
    const before = counters.out.bytes;
    if (!super.carry(packet, headers)) {
      traffic.drops++;
      return false;
    }
    const size = counters.out.bytes - before;
    if (packet?.scope === "localhop" && packet.key.startsWith(HELLO_PREFIX)) {
      traffic.lastHelloBytes = size;
      return true;
    }
    if (packet?.scope === "localhop" && packet.key.startsWith(CONTROL_PREFIX)) {
      traffic.bytes += size * this.link.repetition.times;
      traffic.messageBytes += size * this.link.repetition.times;
      return true;
    }
    traffic.bytes += size;
    if (packet?.scope === "control") traffic.controllerBytes += size;
    else if (headers.fields) traffic.hopFieldBytes += headers.fields.encodedSize;
    return true;
  }

  // A queue may hold seconds of traffic, which must not outlive its link or its router.
  override handOver(packet: Packet | undefined, headers: LinkHeaders): void {
    if (!this.transmitter || (this.link.failures === 0 && !this.closed)) super.handOver(packet, headers);
  }
}
