import { isNniLength, nniSize, readUnsigned, tlvSize, writeBinary, writeHeader, writeUnsigned } from "./tlv.js";

/** One kind of NDNLPv2 header that a scheme puts beside a packet. */
export interface HopField<T> {
  readonly type: number;
  readonly name: string;
  /** Undefined for bytes that are not a valid value, which then counts as absent. */
  decode(bytes: Buffer): T | undefined;
  /** The nearest valid value. */
  clamp(value: T): T;
  size(value: T): number;
  write(bytes: Buffer, at: number, value: T): number;
}

/** Types that a receiver must ignore when it does not know them, less those that NDNLPv2 has given out. */
export function isHopFieldType(type: number): boolean {
  return type >= 856 && type <= 956 && type % 4 === 0;
}

function checkType(type: number): number {
  if (!isHopFieldType(type)) throw new RangeError(`hop field type ${type} is not a multiple of 4 from 860 to 956`);
  return type;
}

interface Range {
  min?: number;
  max?: number;
}

type Ranged = Pick<HopField<number>, "type" | "name" | "clamp"> & { accept: (value: number) => number | undefined };

function ranged(type: number, name: string, min: number, max: number): Ranged {
  return {
    type: checkType(type),
    name,
    accept: (value: number): number | undefined => (value >= min && value <= max ? value : undefined),
    clamp: (value: number): number => {
      if (typeof value !== "number" || Number.isNaN(value)) throw new RangeError(`${name} must be a number`);
      return Math.min(max, Math.max(min, value));
    },
  };
}

/** A field that holds a NonNegativeInteger. */
export function integerField(type: number, name: string, { min = 0, max = 2 ** 32 - 1 }: Range = {}): HopField<number> {
  const { accept, ...field } = ranged(type, name, min, max);
  return {
    ...field,
    decode: (bytes) => (isNniLength(bytes.length) ? accept(readUnsigned(bytes, 0, bytes.length)) : undefined),
    size: nniSize,
    write: (bytes, at, value) => writeUnsigned(bytes, at, Math.floor(value), nniSize(value)),
  };
}

/** A field that holds an IEEE 754 binary64. The range keeps NaN and infinity out of every table. */
export function floatField(type: number, name: string, { min = 0, max = 1e15 }: Range = {}): HopField<number> {
  const { accept, ...field } = ranged(type, name, min, max);
  return {
    ...field,
    decode: (bytes) => (bytes.length === 8 ? accept(bytes.readDoubleBE(0)) : undefined),
    size: () => 8,
    write: (bytes, at, value) => bytes.writeDoubleBE(value, at),
  };
}

/** A field that holds `length` bytes, as a string of one character to a byte. */
export function bytesField(type: number, name: string, length: number): HopField<string> {
  return {
    type: checkType(type),
    name,
    decode: (bytes) => (bytes.length === length ? bytes.toString("latin1") : undefined),
    clamp: (value) => {
      if (typeof value !== "string" || value.length !== length) throw new RangeError(`${name} must be ${length} bytes`);
      return value;
    },
    size: () => length,
    write: writeBinary,
  };
}

/** A link of a list in ascending type order. With no `field`, the value is still the bytes that arrived. */
class Item {
  constructor(
    readonly type: number,
    readonly field: HopField<unknown> | undefined,
    readonly value: unknown,
    readonly next: Item | undefined,
  ) {}

  get length(): number {
    return this.field ? this.field.size(this.value) : (this.value as string).length;
  }

  write(bytes: Buffer, at: number): number {
    return this.field ? this.field.write(bytes, at, this.value) : writeBinary(bytes, at, this.value as string);
  }
}

/** A list without `type`, or with this value for it. Lists are never changed, so copies can share them. */
function put(list: Item | undefined, type: number, field?: HopField<unknown>, value?: unknown): Item | undefined {
  if (list && list.type < type) return new Item(list.type, list.field, list.value, put(list.next, type, field, value));
  const rest = list?.type === type ? list.next : list;
  return value === undefined ? rest : new Item(type, field, value, rest);
}

/** The hop fields of one packet. Those that this router does not know pass through it unchanged. */
export class HopFields {
  constructor(private first?: Item) {}

  get<T>(field: HopField<T>): T | undefined {
    let item = this.first;
    while (item && item.type !== field.type) item = item.next;
    if (!item || item.field === field) return item?.value as T | undefined;
    if (!item.field) return field.decode(Buffer.from(item.value as string, "latin1"));
    // In memory, another scheme's field of this type: read it as if it had crossed a wire.
    const bytes = Buffer.alloc(item.length);
    item.write(bytes, 0);
    return field.decode(bytes);
  }

  /** Setting `undefined` removes the field. */
  set<T>(field: HopField<T>, value: T | undefined): this {
    this.first = put(this.first, field.type, field, value === undefined ? undefined : field.clamp(value));
    return this;
  }

  /** @internal `value` has one character to a byte. A view of the bytes would keep all that came with them alive. */
  setEncoded(type: number, value: string): void {
    this.first = put(this.first, type, undefined, value);
  }

  copy(): HopFields {
    return new HopFields(this.first);
  }

  /** @internal */
  get encodedSize(): number {
    let size = 0;
    for (let item = this.first; item; item = item.next) size += tlvSize(item.type, item.length);
    return size;
  }

  /** @internal */
  write(bytes: Buffer, at: number): number {
    for (let item = this.first; item; item = item.next) {
      at = item.write(bytes, writeHeader(bytes, at, item.type, item.length));
    }
    return at;
  }
}
