import { lookup } from "node:dns/promises";
import { setTimeout } from "node:timers/promises";

import { ControlParameters, ControlResponse } from "@ndn/nfdmgmt";
import { Component, digestSigning, Interest, Name, SignedInterestPolicy, TT } from "@ndn/packet";
import { Decoder, Encoder } from "@ndn/tlv";

import type { Timer } from "../../../base/clock.js";
import type { Environment } from "../../../base/environment.js";
import { UserError } from "../../../base/errors.js";
import { dialStream, type Resolver, Retrier } from "../../../faces/dialer.js";
import { MemoryFace } from "../../../faces/memory-face.js";
import { Outbox } from "../../../faces/outbox.js";
import { Reassembler } from "../../../faces/reassembler.js";
import { StreamFace } from "../../../faces/stream-face.js";
import { parseUri } from "../../../faces/uri.js";
import { DataPacketView } from "../../../wire/data.js";
import { InterestView } from "../../../wire/interest.js";
import { LinkHeaders, type Packet } from "../../../wire/lp.js";
import { type NameKey, nameOf, uriOf } from "../../../wire/name.js";
import { contentOf } from "../../../wire/signing.js";

const REGISTER = new Name("/localhost/nfd/rib/register");
const REGISTER_AGAIN_MS = 1000;
const POLICY = new SignedInterestPolicy(SignedInterestPolicy.Nonce(), SignedInterestPolicy.Time());

const resolve: Resolver = async (host, family) =>
  (await lookup(host, { family, all: true })).map(({ address }) => address);

/** An application's end of a connection. Unlike a router's it sends hop fields, since a request may have a level. */
class Connection extends StreamFace {
  override transmit(packet: Packet, headers: LinkHeaders): boolean {
    return this.backlog > this.context.env.limits.queueBytesPerFace
      ? this.refuse("queue-full")
      : this.write(packet, headers);
  }
}

/** A workload's link to a router, with an emulated delay. It connects, and registers its prefixes, as often as it must. */
export class Client {
  /** Send on this, and set its `receiver`. */
  readonly face: MemoryFace;
  private readonly connection: Connection;
  private unregistered = new Set<NameKey>();
  private registering: Timer | undefined;
  private refusal: string | undefined;

  constructor(
    private readonly env: Environment,
    private readonly uri: string,
    delayMs: number,
    prefixes: readonly NameKey[],
  ) {
    const options = { label: uri, remoteUri: uri, persistency: "permanent" } as const;
    const connection = new Connection({ env, outbox: new Outbox(), reassembler: new Reassembler(env) }, options);
    const [near, far] = MemoryFace.pair(env.clock, delayMs, options);
    [this.face, this.connection] = [near, connection];
    far.receiver = { receive: (_, packet, headers) => connection.send(packet, headers) };
    connection.receiver = {
      receive: (_, packet, headers) => {
        if (packet.scope !== "localhost") far.send(packet, headers);
        else if (packet instanceof DataPacketView) this.onResponse(packet);
      },
    };
    connection.changed.add(() => {
      this.registering?.cancel();
      this.unregistered = new Set(prefixes);
      void this.register();
    });
    const address = parseUri(uri);
    const retrier = new Retrier(env, connection, () => dialStream(connection, address, resolve));
    connection.onDisconnect = () => retrier.start();
    void retrier.run();
  }

  /** Resolves once it is connected and its prefixes are registered. */
  async ready(signal: AbortSignal): Promise<void> {
    while (!this.connection.up || this.unregistered.size > 0) {
      if (this.refusal) throw new UserError(`${this.uri} ${this.refusal}`);
      await setTimeout(20, undefined, { signal });
    }
  }

  close(): void {
    this.connection.close();
    this.face.close();
  }

  private async register(): Promise<void> {
    if (!this.connection.up || this.unregistered.size === 0) return;
    this.registering = this.env.clock.after(REGISTER_AGAIN_MS, () => void this.register());
    for (const prefix of this.unregistered) {
      const parameters = Encoder.encode(new ControlParameters({ name: nameOf(prefix) }));
      const command = new Interest(REGISTER.append(new Component(TT.GenericNameComponent, parameters)));
      await POLICY.makeSigner(digestSigning).sign(command);
      this.connection.send(InterestView.from(command), new LinkHeaders());
    }
  }

  private onResponse(data: DataPacketView): void {
    const { statusCode, statusText } = ControlResponse.decodeFrom(new Decoder(contentOf(data)));
    const { name } = ControlParameters.decodeFrom(new Decoder(nameOf(data.key).at(REGISTER.length).value));
    const prefix = [...this.unregistered].find((key) => name?.equals(nameOf(key)));
    if (prefix === undefined) return;
    if (statusCode === 200) this.unregistered.delete(prefix);
    else this.refusal = `refused to register ${uriOf(prefix)}: ${statusCode} ${statusText}`;
  }
}
