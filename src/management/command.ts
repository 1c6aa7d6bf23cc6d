import type { Face } from "../forwarder/face.js";
import type { InterestView } from "../wire/interest.js";
import type { NameKey } from "../wire/name.js";
import { MalformedPacket } from "../wire/tlv.js";
import {
  componentValue,
  type Encoded,
  field,
  type Field,
  only,
  readFields,
  tlv,
  Type,
  type Values,
  writeFields,
} from "./codec.js";

const PARAMETERS = {
  name: field.name(),
  faceId: field.integer(Type.FaceId),
  uri: field.text(Type.Uri),
  localUri: field.text(Type.LocalUri),
  origin: field.integer(Type.Origin, 16),
  cost: field.integer(Type.Cost),
  capacity: field.integer(Type.Capacity),
  count: field.integer(Type.Count),
  flags: field.integer(Type.Flags),
  mask: field.integer(Type.Mask),
  strategy: field.nestedName(Type.Strategy),
  expirationPeriod: field.integer(Type.ExpirationPeriod),
  persistency: field.integer(Type.FacePersistency, 8),
  markingInterval: field.integer(Type.BaseCongestionMarkingInterval),
  congestionThreshold: field.integer(Type.DefaultCongestionThreshold),
  mtu: field.integer(Type.Mtu),
};

export type ControlParameters = Values<typeof PARAMETERS>;
type Key = keyof ControlParameters;

export const controlParameters: Field<ControlParameters> = {
  type: Type.ControlParameters,
  read: (element) => readFields(PARAMETERS, element.children()),
  write: (values) => tlv(Type.ControlParameters, writeFields(PARAMETERS, values)),
};

const RESPONSE = {
  code: field.integer(Type.StatusCode, 32),
  text: field.text(Type.StatusText),
  body: controlParameters,
};

export interface ControlResponse {
  code: number;
  text: string;
  body?: ControlParameters;
}

/** An Interest for management, and the face that it came from. */
export interface Request {
  readonly interest: InterestView;
  readonly face: Face;
  /** The name's components after the module and the verb. */
  readonly rest: readonly NameKey[];
}

/** Throws MalformedPacket, having changed nothing, if the request cannot be read. */
export type Command = (request: Request) => ControlResponse | Promise<ControlResponse>;

/** Yields the entries of a dataset; or refuses, with a response. */
export type Dataset = (request: Request) => Entries | Promise<Entries>;
type Entries = Iterable<Encoded> | ControlResponse;

/** The verbs under one name such as /localhost/nfd/faces. */
export interface Module {
  commands?: Record<string, Command>;
  datasets?: Record<string, Dataset>;
}

/** A command that takes ControlParameters. One that is missing, or not among those named, gets 400. */
export function command<Needed extends Key = never>(
  needed: readonly Needed[],
  optional: readonly Key[],
  run: (parameters: ControlParameters & Required<Pick<ControlParameters, Needed>>, sender: Face) => ReturnType<Command>,
): Command {
  return ({ rest, face }) => {
    if (rest.length === 0) throw new MalformedPacket("a command has no parameters");
    const parameters = controlParameters.read(only(componentValue(rest[0]), Type.ControlParameters));
    const missing = needed.find((key) => parameters[key] === undefined);
    if (missing) return invalid(`${missing} is required`);
    const extra = (Object.keys(parameters) as Key[]).find((key) => ![...needed, ...optional].includes(key));
    if (extra) return invalid(`${extra} does not belong in this command`);
    if (optional.includes("mask") && (parameters.flags === undefined) !== (parameters.mask === undefined)) {
      return invalid("flags and mask go together");
    }
    return run(parameters as Parameters<typeof run>[0], face);
  };
}

export function ok(body: ControlParameters, text = "OK"): ControlResponse {
  return { code: 200, text, body };
}

export function invalid(cause: string): ControlResponse {
  return { code: 400, text: `failed in validating parameters: ${cause}` };
}

export function full(limit: string): ControlResponse {
  return { code: 503, text: `The limit "${limit}" has been reached` };
}

/** What Flags says of one bit, if Mask selects it. */
export function flagIn({ flags = 0n, mask = 0n }: ControlParameters, bit: bigint): boolean | undefined {
  return mask & bit ? (flags & bit) !== 0n : undefined;
}

export function encodeResponse({ code, text, body }: ControlResponse): Encoded {
  return tlv(Type.ControlResponse, writeFields(RESPONSE, { code: BigInt(code), text, body }));
}

export function decodeResponse(content: Buffer): ControlResponse {
  const { code, text = "", body } = readFields(RESPONSE, only(content, Type.ControlResponse).children());
  if (code === undefined) throw new MalformedPacket("a response has no StatusCode");
  return { code: Number(code), text, body };
}
