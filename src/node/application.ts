import { consume } from "@ndn/endpoint";
import { Forwarder, type FwFace } from "@ndn/fw";
import { L3Face, type Transport } from "@ndn/l3face";
import { TcpTransport, UnixTransport } from "@ndn/node-transport";
import { Component, type Data, digestSigning, Interest, Nack, Name, SignedInterestPolicy, TT } from "@ndn/packet";

import { InputError, messageOf, UserError } from "../base/errors.js";
import { type Address, formatUri, isLoopback, parseUri } from "../faces/uri.js";
import { controlParameters, decodeResponse } from "../management/command.js";
import { NackReason } from "../wire/lp.js";
import { keyOf, uriOf } from "../wire/name.js";
import { encodeBinary } from "../wire/records.js";
import { asBuffer } from "../wire/tlv.js";
import { usualSockets } from "./default-socket.js";

const COMMAND_LIFETIME_MS = 4000;

/** An Interest that got no Data. */
export class Unanswered extends UserError {
  constructor(
    name: Name,
    /** The reason of the Nack, if one came. */
    readonly nack?: number,
  ) {
    const cause = nack === undefined ? "no answer" : nack === NackReason.NoRoute ? "no route" : `Nack ${nack}`;
    super(`${uriOf(keyOf(name))}: ${cause}`);
  }
}

export interface ApplicationOptions {
  /** unix:// or tcp://. By default NDN_CLIENT_TRANSPORT, else NFD's socket, else this user's. */
  uri?: string;
  /** Stands between NDNts and the connection. */
  wrap?: (transport: Transport) => Transport;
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
  static async connect(options: ApplicationOptions = {}): Promise<Application> {
    const failures: string[] = [];
    for (const address of addressesToTry(options.uri)) {
      try {
        const transport = await (address.scheme === "unix"
          ? UnixTransport.connect(address.path)
          : TcpTransport.connect({ host: address.host, port: address.port, family: address.family }));
        return new Application(address, transport, options);
      } catch (error) {
        failures.push(`${formatUri(address)} (${(error as NodeJS.ErrnoException).code ?? messageOf(error)})`);
      }
    }
    throw new UserError(
      `no forwarder at ${failures.join(" or ")}; start one with "cairn run", or set NDN_CLIENT_TRANSPORT`,
    );
  }

  private constructor(
    readonly address: Address,
    transport: Transport,
    { wrap, onError }: ApplicationOptions,
  ) {
    this.face = this.fw.addFace(new L3Face(wrap?.(transport) ?? transport));
    this.face.addRoute("/", false);
    this.face.addEventListener("up", () => {
      for (const prefix of this.registered) this.sendRegister(prefix).catch((error: unknown) => onError?.(error));
    });
  }

  /** Sends one Interest, once. Unlike NDNts's `consume`, it ends at a Nack. Throws Unanswered. */
  async ask(interest: Interest): Promise<Data> {
    const abort = new AbortController();
    let nack: number | undefined;
    const watch = ({ packet: { l3 } }: Forwarder.PacketEvent): void => {
      if (!(l3 instanceof Nack) || !l3.interest.name.equals(interest.name)) return;
      nack = l3.reason;
      abort.abort();
    };
    this.fw.addEventListener("pktrx", watch);
    try {
      return await consume(interest, { fw: this.fw, signal: abort.signal });
    } catch {
      throw new Unanswered(interest.name, nack);
    } finally {
      this.fw.removeEventListener("pktrx", watch);
    }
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
      const answer = await this.ask(interest).catch(() => undefined);
      if (!answer) continue;
      const { code, text } = decodeResponse(asBuffer(answer.content));
      if (code === 200) return;
      cause = `${code} ${JSON.stringify(text)}`;
      break;
    }
    throw new UserError(`cannot register ${uriOf(keyOf(prefix))} at ${formatUri(address)}: ${cause}`);
  }
}

function addressesToTry(given: string | undefined): Address[] {
  const uri = given ?? process.env.NDN_CLIENT_TRANSPORT;
  if (!uri) return usualSockets().map((path) => ({ scheme: "unix", path }));
  try {
    const address = parseUri(uri);
    if (address.scheme !== "unix" && address.scheme !== "tcp")
      throw new Error("an application connects over unix:// or tcp://");
    return [address];
  } catch (error) {
    throw new InputError({ file: given === undefined ? "NDN_CLIENT_TRANSPORT" : "router" }, messageOf(error));
  }
}
