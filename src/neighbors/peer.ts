import type { Timer } from "../base/clock.js";
import type { Environment } from "../base/environment.js";
import { randomBytes } from "../base/random.js";
import { TokenBucket } from "../base/token-bucket.js";
import type { Face } from "../forwarder/face.js";
import type { Neighbor } from "../forwarder/neighborhood.js";
import { CHALLENGE_SIZE } from "./envelope.js";
import type { Hello } from "./hello.js";

/** The delay is half the least of this many round trips, since queues and busy processes only ever add to one. */
const DELAY_SAMPLES = 8;

/** What this router knows of one configured neighbour. */
export class Peer implements Neighbor {
  alive = false;
  id = "";
  name = "";
  capacity = 0;
  delayMs: number | undefined = undefined;
  takesBatches = false;
  /** Its last hello, while it is alive. */
  hello: Hello | undefined = undefined;
  heardAt = 0;
  holdTimer: Timer | undefined = undefined;

  /** What it must send back to be believed, and what this router must. */
  challenge: string;
  response = "";
  lastSerial = 0;
  readonly messages: TokenBucket;
  /** Hellos sent out of turn, to finish a handshake. */
  readonly replies: TokenBucket;
  private roundTrips: number[] = [];

  constructor(
    private readonly env: Environment,
    readonly face: Face,
    public cost: number,
  ) {
    this.challenge = this.drawChallenge();
    this.messages = new TokenBucket(env.clock, env.limits.neighborMessagesPerSecond);
    this.replies = new TokenBucket(env.clock, 10);
  }

  hear(hello: Hello, now: number): void {
    Object.assign(this, { alive: true, hello, heardAt: now, name: hello.name, capacity: hello.capacity });
    if (hello.echo === undefined) return;
    this.roundTrips = [...this.roundTrips.slice(1 - DELAY_SAMPLES), Math.max(0, now - hello.echo)];
    this.delayMs = Math.min(...this.roundTrips) / 2;
  }

  forget(): void {
    this.holdTimer?.cancel();
    Object.assign(this, { alive: false, hello: undefined, takesBatches: false, delayMs: undefined, roundTrips: [] });
  }

  /** Makes all earlier messages worthless, so that serials can start again: its clock may have been set back. */
  renewChallenge(): void {
    this.challenge = this.drawChallenge();
    this.lastSerial = 0;
  }

  private drawChallenge(): string {
    return randomBytes(this.env.random, CHALLENGE_SIZE).toString("latin1");
  }
}
