import { consume } from "@ndn/endpoint";
import { Forwarder, type FwFace } from "@ndn/fw";
import { L3Face, type Transport } from "@ndn/l3face";
import { TcpTransport, UnixTransport } from "@ndn/node-transport";
import { Component, digestSigning, Interest, Name, SignedInterestPolicy, TT } from "@ndn/packet";

import { UserError } from "../base/errors.js";
import { type Address, formatUri, isLoopback } from "../faces/uri.js";
import { controlParameters, decodeResponse } from "../management/command.js";
import { keyOf, uriOf } from "../wire/name.js";
import { encodeBinary } from "../wire/records.js";
import { asBuffer } from "../wire/tlv.js";
import { findForwarder } from "./find-forwarder.js";

/** NDNts loses the first two packets that it sends after a connection has been remade, so a command is repeated. */
const COMMAND_LIFETIME_MS = 1000;
const COMMAND_RETRIES = 5;

export interface ApplicationOptions {
  /** unix:// or tcp://. By default NDN_CLIENT_TRANSPORT, else NFD's socket, else this user's. */
  uri?: string;
  /** Told if a prefix cannot be registered again after the connection has been remade. */
  onError?: (error: unknown) => void;
}

/** NDNts code joined to a forwarder, Cairn or NFD, as an application. A lost connection is made again. */
export class Application {
  /** Pass it as `fw` to any NDNts function. */
  readonly fw = Forwarder.create();
  readonly face: FwFace;
  private readonly registered: Name[] = [];
  private readonly policy = new SignedInterestPolicy(SignedInterestPolicy.Nonce(), SignedInterestPolicy.Time());

  /** Throws UserError if no forwarder is there. */
  static connect({ uri, onError }: ApplicationOptions = {}): Promise<Application> {
    return findForwarder(uri, async (address) => {
      const transport = await (address.scheme === "unix"
        ? UnixTransport.connect(address.path)
        : TcpTransport.connect({ host: address.host, port: address.port, family: address.family }));
      return new Application(address, transport, onError);
    });
  }

  private constructor(
    readonly address: Address,
    transport: Transport,
    onError: ApplicationOptions["onError"],
  ) {
    this.face = this.fw.addFace(new L3Face(transport));
    this.face.addRoute("/", false);
    this.face.addEventListener("up", () => {
      for (const prefix of this.registered) this.sendRegister(prefix).catch((error: unknown) => onError?.(error));
    });
  }

  /** Resolves when the forwarder has the route, and keeps it registered from then on. Throws UserError. */
  async register(prefix: Name): Promise<void> {
    await this.sendRegister(prefix);
    this.registered.push(prefix);
  }

  close(): void {
    this.fw.close();
  }

  /** A loopback address may be a container's published port, where this application is not local after all. */
  private async sendRegister(prefix: Name): Promise<void> {
    const { address } = this;
    const scopes = address.scheme === "unix" ? ["localhost"] : ["localhop"];
    if (address.scheme !== "unix" && (address.host === "localhost" || isLoopback(address.host)))
      scopes.unshift("localhost");
    const parameters = new Component(
      TT.GenericNameComponent,
      encodeBinary(controlParameters.write({ name: keyOf(prefix) })),
    );
    let cause = "the forwarder did not answer";
    for (const scope of scopes) {
      const name = new Name(`/${scope}/nfd/rib/register`).append(parameters);
      const interest = new Interest(name, Interest.Lifetime(COMMAND_LIFETIME_MS));
      await this.policy.makeSigner(digestSigning).sign(interest);
      const answer = await consume(interest, { fw: this.fw, retx: COMMAND_RETRIES }).catch(() => undefined);
      if (!answer) continue;
      const { code, text } = decodeResponse(asBuffer(answer.content));
      if (code === 200) return;
      cause = `${code} ${JSON.stringify(text)}`;
      break;
    }
    throw new UserError(`cannot register ${uriOf(keyOf(prefix))} at ${formatUri(address)}: ${cause}`);
  }
}
