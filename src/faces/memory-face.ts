import type { Clock } from "../base/clock.js";
import { DelayLine } from "../base/delay-line.js";
import { Face, type FaceOptions } from "../forwarder/face.js";
import { frameSize, headersSize, type LinkHeaders, type Packet } from "../wire/lp.js";

/** Packets on their way in one direction. */
const MAX_IN_FLIGHT = 262_144;

/** One end of a link inside a process: for the simulator, for tests, and for applications inside a router. */
export class MemoryFace extends Face {
  /** Where packets come out. Set it again when the far router restarts with a new face. */
  peer!: MemoryFace;
  delayMs = 0;
  /** Asked for each packet sent: whether the link loses it. */
  loses: ((packet: Packet, headers: LinkHeaders) => boolean) | undefined = undefined;
  private readonly line: DelayLine<Packet, LinkHeaders>;

  /** Two ends, joined. Give each to a face table, or set its `receiver`. */
  static pair(clock: Clock, delayMs: number, a: FaceOptions, b: FaceOptions = a): [MemoryFace, MemoryFace] {
    const ends: [MemoryFace, MemoryFace] = [new MemoryFace(clock, a), new MemoryFace(clock, b)];
    ends.forEach((end, index) => Object.assign(end, { delayMs, peer: ends[1 - index] }));
    return ends;
  }

  constructor(clock: Clock, options: FaceOptions) {
    super(options);
    this.line = new DelayLine(clock, (packet, headers) => this.peer.receiver?.receive(this.peer, packet, headers));
  }

  // Views cross as they are. Hop fields reach applications too, which lets a simulated consumer read ResponseHops.
  transmit(packet: Packet, headers: LinkHeaders): boolean {
    if (this.line.size >= MAX_IN_FLIGHT) {
      this.drop("queue-full");
      return false;
    }
    // What a socket would carry, less fragmentation.
    const size = frameSize(packet.size, headersSize(headers, this.neighbor !== undefined));
    this.counters.out.bytes += size;
    if (this.loses?.(packet, headers)) return true;
    if (this.peer) this.peer.counters.in.bytes += size; // the far router may be about to start
    this.line.push(this.delayMs, packet.retain(), headers);
    return true;
  }
}
