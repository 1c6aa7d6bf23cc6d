import type { Clock } from "../../base/clock.js";
import { DelayLine } from "../../base/delay-line.js";
import { blockOf, headOf, packetAt } from "./block.js";
import type { Disk, OnOpen, Reading } from "./disk.js";

type Answers = DelayLine<(reading: Reading) => void, Reading>;

/** A disk in virtual time. Each read of a packet takes the same delay, however many are under way. Writes take none. */
export class VirtualDisk implements Disk {
  readonly state = "up";
  readonly backlogBytes = 0;
  readonly failures = 0;
  private readonly blocks = new Map<number, Buffer>();
  private readonly packets: Answers;
  private readonly heads: Answers;

  constructor(
    clock: Clock,
    private readonly readDelayMs: number,
  ) {
    this.packets = new DelayLine(clock, (done, reading) => done(reading));
    this.heads = new DelayLine(clock, (done, reading) => done(reading));
  }

  open(onOpen: OnOpen): void {
    onOpen([...this.blocks.keys()], false);
  }

  begin(block: number, bytes: number): Buffer {
    return this.blocks.set(block, Buffer.alloc(bytes)).get(block)!;
  }

  changed(): void {}

  drop(block: number): void {
    this.blocks.delete(block);
  }

  readPacket(address: number, done: (packet: Reading) => void): void {
    const block = this.blocks.get(blockOf(address));
    this.packets.push(this.readDelayMs, done, block ? packetAt(block, address) : "damaged");
  }

  readHead(number: number, done: (head: Reading) => void): void {
    const block = this.blocks.get(number);
    this.heads.push(0, done, block ? headOf(block) : "damaged");
  }
}
