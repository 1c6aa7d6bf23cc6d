import { IDLE_TIMEOUT_MS } from "../faces/datagram-channel.js";
import { DatagramFace } from "../faces/datagram-face.js";
import { LinkFace } from "../faces/link-face.js";
import type { Face, FaceCounters, Persistency } from "../forwarder/face.js";
import { MAX_PACKET_SIZE } from "../wire/tlv.js";
import { type Encoded, field, nni, only, readFields, text, tlv, Type } from "./codec.js";
import { type ControlParameters, flagIn } from "./command.js";

// A face in the protocol's terms.

/** By their numbers. */
export const PERSISTENCIES: readonly Persistency[] = ["persistent", "on-demand", "permanent"];
export const FaceFlag = { LocalFields: 1n, Reliability: 2n, CongestionMarking: 4n } as const;

type Marking = Pick<ControlParameters, "markingInterval" | "congestionThreshold">;

/** What a command set, to the last digit; the face holds it in doubles. */
const exactMarking = new WeakMap<Face, Marking>();

/** The properties that faces/update can change, as it reports them. */
export function settingsOf(face: Face): ControlParameters {
  const isLink = face instanceof LinkFace;
  return {
    faceId: BigInt(face.id),
    flags:
      (face.localFields ? FaceFlag.LocalFields : 0n) |
      (face.isReliable ? FaceFlag.Reliability : 0n) |
      (isLink && face.congestionMarking ? FaceFlag.CongestionMarking : 0n),
    persistency: BigInt(PERSISTENCIES.indexOf(face.persistency)),
    mtu: BigInt(face instanceof DatagramFace ? face.mtu : MAX_PACKET_SIZE),
    ...(isLink && markingOf(face)),
  };
}

function markingOf(face: LinkFace): Marking {
  const exact = exactMarking.get(face);
  return {
    markingInterval: exact?.markingInterval ?? BigInt(Math.round(face.markingIntervalMs * 1e6)),
    congestionThreshold: exact?.congestionThreshold ?? BigInt(face.congestionThreshold),
  };
}

/** For settings that have been found valid. */
export function applySettings(face: Face, settings: ControlParameters): void {
  if (settings.persistency !== undefined) face.persistency = PERSISTENCIES[Number(settings.persistency)];
  face.localFields = flagIn(settings, FaceFlag.LocalFields) ?? face.localFields;
  if (!(face instanceof LinkFace)) return;
  const { markingInterval, congestionThreshold, mtu } = { ...markingOf(face), ...settings };
  exactMarking.set(face, { markingInterval, congestionThreshold });
  face.markingIntervalMs = Number(markingInterval) / 1e6;
  face.congestionThreshold = Number(congestionThreshold);
  face.setReliable(flagIn(settings, FaceFlag.Reliability) ?? face.isReliable);
  face.congestionMarking = flagIn(settings, FaceFlag.CongestionMarking) ?? face.congestionMarking;
  if (face instanceof DatagramFace && mtu !== undefined) face.mtu = Math.min(Number(mtu), MAX_PACKET_SIZE);
}

function identity(face: Face): Encoded {
  return nni(Type.FaceId, face.id) + text(Type.Uri, face.remoteUri) + text(Type.LocalUri, face.localUri);
}

function traits(face: Face): Encoded {
  return (
    nni(Type.FaceScope, Number(face.local)) +
    nni(Type.FacePersistency, PERSISTENCIES.indexOf(face.persistency)) +
    nni(Type.LinkType, Number(face.multiAccess))
  );
}

export function packetCounters(counters: FaceCounters): Encoded {
  return (
    nni(Type.NInInterests, counters.in.interests) +
    nni(Type.NInData, counters.in.data) +
    nni(Type.NInNacks, counters.in.nacks) +
    nni(Type.NOutInterests, counters.out.interests) +
    nni(Type.NOutData, counters.out.data) +
    nni(Type.NOutNacks, counters.out.nacks)
  );
}

export function faceStatus(face: Face, now: number): Encoded {
  const { flags, markingInterval, congestionThreshold, mtu } = settingsOf(face);
  const expires = face instanceof DatagramFace && face.persistency === "on-demand";
  return tlv(
    Type.Entry,
    identity(face) +
      nni(Type.ExpirationPeriod, expires ? face.heardAt + IDLE_TIMEOUT_MS - now : undefined) +
      traits(face) +
      nni(Type.BaseCongestionMarkingInterval, markingInterval) +
      nni(Type.DefaultCongestionThreshold, congestionThreshold) +
      nni(Type.Mtu, mtu) +
      packetCounters(face.counters) +
      nni(Type.NInBytes, face.counters.in.bytes) +
      nni(Type.NOutBytes, face.counters.out.bytes) +
      nni(Type.Flags, flags),
  );
}

export function faceEvent(face: Face, kind: number): Encoded {
  const flags = nni(Type.Flags, settingsOf(face).flags);
  return tlv(Type.FaceEventNotification, nni(Type.FaceEventKind, kind) + identity(face) + traits(face) + flags);
}

const FILTER = {
  faceId: field.integer(Type.FaceId),
  scheme: field.text(Type.UriScheme),
  uri: field.text(Type.Uri),
  localUri: field.text(Type.LocalUri),
  scope: field.integer(Type.FaceScope, 8),
  persistency: field.integer(Type.FacePersistency, 8),
  linkType: field.integer(Type.LinkType, 8),
};

/** Reads a FaceQueryFilter. As in ndn-cxx, an empty string is no condition. */
export function faceFilter(bytes: Buffer): (face: Face) => boolean {
  const filter = readFields(FILTER, only(bytes, Type.FaceQueryFilter).children());
  const is = (wanted: bigint | undefined, value: number): boolean => wanted === undefined || wanted === BigInt(value);
  return (face) =>
    is(filter.faceId, face.id) &&
    (!filter.scheme || [face.remoteUri, face.localUri].some((uri) => uri.startsWith(`${filter.scheme}://`))) &&
    (!filter.uri || filter.uri === face.remoteUri) &&
    (!filter.localUri || filter.localUri === face.localUri) &&
    is(filter.scope, Number(face.local)) &&
    is(filter.persistency, PERSISTENCIES.indexOf(face.persistency)) &&
    is(filter.linkType, Number(face.multiAccess));
}
