import { isIP } from "node:net";

import type { Environment } from "../../base/environment.js";
import { messageOf } from "../../base/errors.js";
import { DatagramFace, MIN_MTU } from "../../faces/datagram-face.js";
import { LinkFace } from "../../faces/link-face.js";
import type { Sockets } from "../../faces/sockets.js";
import {
  type AddressOnDevice,
  formatUri,
  type IpAddress,
  isLoopback,
  isMulticast,
  parseLinkUri,
  parseUri,
} from "../../faces/uri.js";
import type { FaceTable } from "../../forwarder/face-table.js";
import type { Face } from "../../forwarder/face.js";
import { MalformedPacket } from "../../wire/tlv.js";
import { componentValue, type Encoded, text, tlv, Type } from "../codec.js";
import {
  command,
  type ControlParameters,
  type ControlResponse,
  flagIn,
  full,
  invalid,
  type Module,
  ok,
} from "../command.js";
import { applySettings, faceFilter, FaceFlag, faceStatus, PERSISTENCIES, settingsOf } from "../face-status.js";

const SETTINGS = ["persistency", "markingInterval", "congestionThreshold", "mtu", "flags", "mask"] as const;
/** Connections that are being made at once. */
const MAX_DIALS = 64;
/** Canonical in NFD, beside the URIs of UDP and TCP. */
const OTHER_SCHEMES = /^(ether:\/\/\[([0-9a-f]{2}:){5}[0-9a-f]{2}\]|dev:\/\/[^/:]+|udp[46]\+dev:\/\/[^/:]+:\d+)$/;

/** faces/create, update, destroy, list, query and channels. */
export class FacesModule implements Module {
  readonly commands = {
    create: command(["uri"], ["localUri", ...SETTINGS], (parameters) => this.create(parameters)),
    update: command([], ["faceId", ...SETTINGS], (parameters, sender) => this.update(parameters, sender)),
    destroy: command(["faceId"], [], ({ faceId }) => this.destroy(faceId)),
  };

  readonly datasets: Module["datasets"] = {
    list: () => this.list(() => true),
    query: ({ rest }) => {
      try {
        return this.list(faceFilter(componentValue(rest.at(-1) ?? "")));
      } catch (error) {
        if (error instanceof MalformedPacket) return { code: 400, text: "Malformed filter" };
        throw error;
      }
    },
    channels: () =>
      this.sockets.listening
        .filter(({ scheme }) => scheme !== "on-device")
        .map((address) => tlv(Type.ChannelStatus, text(Type.LocalUri, formatUri(address)))),
  };

  private dials = 0;
  private isClosed = false;

  constructor(
    private readonly env: Environment,
    private readonly faces: FaceTable,
    private readonly sockets: Pick<Sockets, "connect" | "listening">,
  ) {}

  close(): void {
    this.isClosed = true;
  }

  private *list(matches: (face: Face) => boolean): Generator<Encoded> {
    const faces = [...this.faces.values()].filter(matches).sort((a, b) => a.id - b.id);
    for (const face of faces) yield faceStatus(face, this.env.clock.now());
  }

  private async create(parameters: ControlParameters & { uri: string }): Promise<ControlResponse> {
    const { uri, localUri, persistency = 0n } = parameters;
    for (const [end, given] of Object.entries({ remote: uri, local: localUri ?? uri })) {
      if (!/^\w+(\+\w+)?:\/\//.test(given)) return { code: 400, text: "Malformed command" };
      if (!canonical(given) && !OTHER_SCHEMES.test(given)) return { code: 400, text: `Non-canonical ${end} URI` };
    }
    const address = uri.startsWith("ether:")
      ? this.ethernetPeer(uri, localUri)
      : (canonical(uri) ?? "Unsupported protocol");
    if (typeof address === "string") return { code: 406, text: address };
    const obstacle = obstacleTo(address, parameters);
    if (obstacle) return { code: 406, text: obstacle };

    const existing = this.conflict(uri, localUri);
    if (existing) return existing;
    if (!this.faces.admits(true)) return full("faces");
    if (this.dials >= MAX_DIALS) {
      this.env.limitHits.add("faceDials");
      return full("faceDials");
    }
    let face: Face;
    try {
      this.dials++;
      face = await this.sockets.connect(address, persistency === 0n ? "persistent" : "permanent");
    } catch (error) {
      const cause = (error as Error).name === "AbortError" ? "timed out" : messageOf(error);
      return { code: 504, text: `Connection failed: ${cause}` };
    } finally {
      this.dials--;
    }

    // Other commands have run meanwhile.
    const refusal =
      this.conflict(uri, localUri) ?? (this.isClosed || !this.faces.admits(true) ? full("faces") : undefined);
    if (refusal) {
      face.close();
      return refusal;
    }
    applySettings(face, parameters);
    return ok(description(this.faces.add(face)));
  }

  /** Or why there can be no face to it. */
  private ethernetPeer(uri: string, localUri = ""): AddressOnDevice | string {
    if (!localUri.startsWith("dev:"))
      return "Creation of unicast Ethernet faces requires a LocalUri with dev:// scheme";
    if (!this.sockets.listening.some((address) => formatUri(address) === localUri)) {
      return `Ethernet is off on that interface: add ${localUri} to "listen"`;
    }
    return parseLinkUri(`${uri}/${localUri.slice("dev://".length)}`) as AddressOnDevice;
  }

  /** One Ethernet address may be met on several interfaces. */
  private conflict(uri: string, localUri: string | undefined): ControlResponse | undefined {
    const face = [...this.faces.values()].find(
      (one) => one.remoteUri === uri && (!localUri || one.localUri === localUri),
    );
    return face && { code: 409, text: "Face with remote URI already exists", body: description(face) };
  }

  private update(parameters: ControlParameters, sender: Face): ControlResponse {
    const { faceId, persistency, mtu } = parameters;
    const face = faceId ? this.faces.get(Number(faceId)) : sender;
    if (!face || face.closed) return { code: 404, text: "Specified face does not exist" };

    // The reply to a refusal holds what was wrong. Management itself depends on the local fields of inner faces.
    const wrong: ControlParameters = {};
    const localFields = flagIn(parameters, FaceFlag.LocalFields) ?? face.localFields;
    if (localFields !== face.localFields && !(face.local && face instanceof LinkFace)) {
      Object.assign(wrong, { flags: localFields ? FaceFlag.LocalFields : 0n, mask: FaceFlag.LocalFields });
    }
    const wanted = persistency === undefined ? face.persistency : PERSISTENCIES.at(Number(persistency));
    const mayChange = /^(udp|tcp|ether)/.test(face.remoteUri) && !face.multiAccess;
    if (wanted !== face.persistency && !(wanted && mayChange)) wrong.persistency = persistency;
    if (mtu !== undefined && (mtu < MIN_MTU || !(face instanceof DatagramFace))) wrong.mtu = mtu;
    if (Object.keys(wrong).length > 0) return { code: 409, text: "Invalid properties specified", body: wrong };

    // A face that turns on-demand has its whole idle time before it.
    if (face instanceof DatagramFace && wanted !== face.persistency) face.heardAt = this.env.clock.now();
    applySettings(face, parameters);
    return ok(settingsOf(face));
  }

  private destroy(faceId: bigint): ControlResponse {
    if (faceId === 0n) return invalid("faceId cannot be 0");
    const face = this.faces.get(Number(faceId));
    if (face && !(face instanceof LinkFace)) return { code: 403, text: "A face inside the router cannot be destroyed" };
    face?.close();
    return ok({ faceId });
  }
}

function description(face: Face): ControlParameters {
  return { ...settingsOf(face), uri: face.remoteUri, localUri: face.localUri };
}

/** The address, if `uri` is its one spelling: a numbered scheme, an IP address and a port. */
function canonical(uri: string): IpAddress | undefined {
  if (!/^(udp|tcp)[46]:/.test(uri)) return undefined;
  try {
    const address = parseUri(uri) as IpAddress;
    const isReachable = address.port > 0 && !(address.scheme === "tcp" && isMulticast(address.host));
    return isIP(address.host) && isReachable && formatUri(address) === uri ? address : undefined;
  } catch {
    return undefined;
  }
}

function obstacleTo(address: IpAddress | AddressOnDevice, parameters: ControlParameters): string | undefined {
  const { scheme, host } = address;
  const { localUri, persistency = 0n, mtu } = parameters;
  const isEthernet = scheme === "on-device";
  const kind = isEthernet ? "Ethernet" : scheme.toUpperCase();
  if (localUri !== undefined && !isEthernet) return `Unicast ${kind} faces cannot be created with a LocalUri`;
  if (persistency !== 0n && persistency !== 2n) return `Outgoing ${kind} faces are persistent or permanent`;
  if (isEthernet ? address.isGroup : isMulticast(host)) return `Cannot create multicast ${kind} faces`;
  if (flagIn(parameters, FaceFlag.LocalFields) && (scheme !== "tcp" || !isLoopback(host))) {
    return "Local fields can only be enabled on faces with local scope";
  }
  if (mtu !== undefined && scheme === "tcp") return "TCP faces do not support MTU overrides";
  return mtu !== undefined && mtu < MIN_MTU ? `Override MTU cannot be less than ${MIN_MTU}` : undefined;
}
