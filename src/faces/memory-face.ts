import type { Clock } from "../base/clock.js";
import { DelayLine } from "../base/delay-line.js";
import { Face, type FaceOptions } from "../forwarder/face.js";
import { frameSize, headersSize, type LinkHeaders, type Packet } from "../wire/lp.js";
import { MAX_PACKET_SIZE } from "../wire/tlv.js";
import { isWorthResending, Reliability } from "./reliability.js";
import type { Transmitter } from "./transmitter.js";

/** Packets on their way in one direction, beyond those in a queue. */
const MAX_IN_FLIGHT = 262_144;

/** One end of a link inside a process: for the simulator, for tests, and for applications inside a router. */
export class MemoryFace extends Face {
  /** Where packets come out. Set it again when the far router restarts with a new face. */
  peer!: MemoryFace;
  delayMs = 0;
  /** Present if the link has a bandwidth. */
  transmitter: Transmitter | undefined = undefined;
  /** Asked for each frame sent: whether the link loses it. A frame of acknowledgements alone has no packet. */
  loses: ((packet: Packet | undefined, headers: LinkHeaders) => boolean) | undefined = undefined;
  private readonly line: DelayLine<Packet | undefined, LinkHeaders>;
  private reliability: Reliability<Packet> | undefined = undefined;

  /** Two ends, joined. Give each to a face table, or set its `receiver`. */
  static pair(clock: Clock, delayMs: number, a: FaceOptions, b: FaceOptions = a): [MemoryFace, MemoryFace] {
    const ends: [MemoryFace, MemoryFace] = [new MemoryFace(clock, a), new MemoryFace(clock, b)];
    ends.forEach((end, index) => Object.assign(end, { delayMs, peer: ends[1 - index] }));
    return ends;
  }

  constructor(
    private readonly clock: Clock,
    options: FaceOptions,
  ) {
    super(options);
    this.line = new DelayLine(clock, this);
  }

  override get isReliable(): boolean {
    return this.reliability !== undefined;
  }

  override setReliable(isOn: boolean): void {
    if (isOn === this.isReliable) return;
    this.reliability?.close();
    const carrier = { mtu: () => MAX_PACKET_SIZE, carry: this.carry.bind(this) };
    this.reliability = isOn && !this.closed ? new Reliability<Packet>(this.clock, this, carrier) : undefined;
  }

  transmit(packet: Packet, headers: LinkHeaders): boolean {
    if (!this.reliability || !isWorthResending(packet)) return this.carry(packet, headers);
    this.reliability.send([packet.retain()], headers);
    return true;
  }

  protected override release(): void {
    this.setReliable(false);
  }

  // Views cross as they are. Hop fields reach applications too, which lets a simulated consumer read ResponseHops.
  protected carry(packet: Packet | undefined, headers: LinkHeaders): boolean {
    const { transmitter } = this;
    const sendingMs = transmitter ? transmitter.admit(packet, headers, this.clock.now()) : 0;
    if (sendingMs === undefined || this.line.size - (transmitter?.frames ?? 0) >= MAX_IN_FLIGHT) {
      this.drop("queue-full");
      return false;
    }
    // What a socket would carry, less fragmentation.
    const size = frameSize(packet?.size ?? 0, headersSize(headers, this.neighbor !== undefined));
    this.counters.out.bytes += size;
    if (this.loses?.(packet, headers)) return true;
    if (this.peer) this.peer.counters.in.bytes += size; // the far router may be about to start
    this.line.push(sendingMs + this.delayMs, packet?.retain(), headers);
    return true;
  }

  /** @internal It has crossed the link. */
  handOver(packet: Packet | undefined, headers: LinkHeaders): void {
    this.peer.arrive(packet, headers);
  }

  private arrive(packet: Packet | undefined, headers: LinkHeaders): void {
    const { numbering } = headers;
    if (numbering) {
      headers.numbering = undefined;
      if (this.reliability && !this.reliability.receive(numbering)) return;
    }
    if (packet) this.receiver?.receive(this, packet, headers);
  }
}
