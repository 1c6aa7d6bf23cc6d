import { randomInt } from "node:crypto";

import type { Interest } from "@ndn/packet";

import { SystemClock } from "../../base/clock.js";
import { Environment } from "../../base/environment.js";
import { UserError } from "../../base/errors.js";
import { Listeners } from "../../base/listeners.js";
import { dialStream } from "../../faces/dialer.js";
import { Outbox } from "../../faces/outbox.js";
import { Reassembler } from "../../faces/reassembler.js";
import { StreamFace } from "../../faces/stream-face.js";
import { type Address, formatUri } from "../../faces/uri.js";
import { findForwarder } from "../../node/find-forwarder.js";
import { DataPacketView } from "../../wire/data.js";
import { RequestLevel } from "../../wire/fields.js";
import { HopFields } from "../../wire/hop-fields.js";
import { InterestView } from "../../wire/interest.js";
import { LinkHeaders, type Packet } from "../../wire/lp.js";

/** An Interest that got no Data. */
export class Unanswered extends Error {
  /** With the reason of the Nack, if one came. */
  constructor(readonly nack?: number) {
    super("no Data came");
  }
}

/**
 * A consumer's connection to a forwarder, on the router's own packet path. NDNts's cannot send a hop field, passes on
 * no Nack, and takes several times the CPU for each segment.
 */
export class Consumer extends StreamFace {
  readonly arrivals = new Listeners<[Packet, LinkHeaders]>();

  /** `level` is the RequestLevel of all its Interests. Throws UserError if no forwarder is there. */
  static connect(uri?: string, level?: number): Promise<Consumer> {
    return findForwarder(uri, async (address) => {
      const consumer = new Consumer(address, level);
      await dialStream(consumer, address, (host) => Promise.resolve([host]));
      return consumer;
    });
  }

  private constructor(
    readonly address: Address,
    private readonly level: number | undefined,
  ) {
    const env = new Environment(new SystemClock(), () => randomInt(2 ** 32) / 2 ** 32);
    super(
      { env, outbox: new Outbox(), reassembler: new Reassembler(env) },
      { label: "forwarder", remoteUri: formatUri(address) },
    );
    this.receiver = { receive: (_face, packet, headers) => this.arrivals.emit(packet, headers) };
  }

  /** What to throw once the face has closed. */
  get lost(): UserError {
    return new UserError(`the forwarder at ${formatUri(this.address)} closed the connection`);
  }

  express(interest: Interest): void {
    interest.nonce = randomInt(2 ** 32);
    const headers = new LinkHeaders();
    headers.fields = new HopFields().set(RequestLevel, this.level);
    // Not by send(), which keeps hop fields from all but neighbours.
    if (this.up) this.write(InterestView.from(interest), headers);
  }

  /** Sends one Interest, once. Rejects with Unanswered. */
  ask(interest: Interest): Promise<DataPacketView> {
    if (this.closed) return Promise.reject(this.lost);
    const { key } = InterestView.from(interest);
    const { promise, resolve, reject } = Promise.withResolvers<DataPacketView>();
    const timer = this.context.env.clock.after(interest.lifetime, () => reject(new Unanswered()));
    const stops = [
      () => timer.cancel(),
      this.changed.add(() => reject(this.lost)),
      this.arrivals.add((packet, { nack }) => {
        const matches = packet.key === key || (interest.canBePrefix && packet.key.startsWith(key));
        if (matches && packet instanceof DataPacketView) resolve(packet);
        else if (packet.key === key && nack !== undefined) reject(new Unanswered(nack));
      }),
    ];
    this.express(interest);
    return promise.finally(() => stops.forEach((stop) => stop()));
  }
}
