/** The largest packet that NDN applications accept, link headers included. */
export const MAX_PACKET_SIZE = 8800;

export class MalformedPacket extends Error {}

/** Steps through the TLV elements of a byte range, and allocates nothing. */
export class TlvReader {
  type = 0;
  /** Where the current element begins, where its value begins, and where both end. */
  start: number;
  valueStart: number;
  end: number;

  constructor(
    readonly bytes: Buffer,
    start: number,
    private readonly limit: number,
  ) {
    this.start = this.valueStart = this.end = start;
  }

  get length(): number {
    return this.end - this.valueStart;
  }

  /** Moves to the next element; false after the last. */
  next(): boolean {
    if (this.end >= this.limit) return false;
    if (!this.readHeader() || this.end > this.limit) throw new MalformedPacket("an element is cut short");
    if (this.type === 0 || this.type > 0xffffffff) throw new MalformedPacket("an element has a type out of range");
    return true;
  }

  /** Reads the next type and length, whether or not the value is all there; false if they are not. */
  readHeader(): boolean {
    this.start = this.valueStart = this.end;
    this.type = this.readNumber();
    const length = this.readNumber();
    this.end = this.valueStart + length;
    return length >= 0 && this.type >= 0;
  }

  children(): TlvReader {
    return new TlvReader(this.bytes, this.valueStart, this.end);
  }

  /** The value as a NonNegativeInteger. Above 2^53 it is rounded. */
  nni(): number {
    if (!isNniLength(this.length)) throw new MalformedPacket("an integer is not 1, 2, 4 or 8 bytes long");
    return readUnsigned(this.bytes, this.valueStart, this.length);
  }

  /** The value, one character to a byte. */
  binary(): string {
    return this.bytes.toString("latin1", this.valueStart, this.end);
  }

  /** Passes over an element that the reader does not know, if its type allows that. */
  skipUnknown(): void {
    if (this.type <= 31 || this.type % 2 === 1) throw new MalformedPacket(`unexpected critical element ${this.type}`);
  }

  private readNumber(): number {
    if (this.valueStart >= this.limit) return -1;
    const first = this.bytes[this.valueStart++];
    if (first < 253) return first;
    const size = 1 << (first - 252);
    this.valueStart += size;
    return this.valueStart > this.limit ? -1 : readUnsigned(this.bytes, this.valueStart - size, size);
  }
}

export function isNniLength(length: number): boolean {
  return length === 1 || length === 2 || length === 4 || length === 8;
}

export function readUnsigned(bytes: Buffer, start: number, length: number): number {
  let value = 0;
  for (let at = start; at < start + length; at++) value = value * 256 + bytes[at];
  return value;
}

export function nniSize(value: number): number {
  return value < 2 ** 8 ? 1 : value < 2 ** 16 ? 2 : value < 2 ** 32 ? 4 : 8;
}

/** Types and lengths that Cairn writes are below 65,536. */
export function tlvSize(type: number, length: number): number {
  return (type < 253 ? 1 : 3) + (length < 253 ? 1 : 3) + length;
}

// Each writer returns the offset after what it wrote.

export function writeUnsigned(bytes: Buffer, at: number, value: number, length: number): number {
  for (let index = at + length - 1; index >= at; index--, value = Math.floor(value / 256)) bytes[index] = value % 256;
  return at + length;
}

function writeNumber(bytes: Buffer, at: number, value: number): number {
  if (value >= 253) {
    bytes[at++] = 253;
    bytes[at++] = value >> 8;
  }
  bytes[at] = value & 0xff;
  return at + 1;
}

export function writeHeader(bytes: Buffer, at: number, type: number, length: number): number {
  return writeNumber(bytes, writeNumber(bytes, at, type), length);
}

export function writeNni(bytes: Buffer, at: number, type: number, value: number, length = nniSize(value)): number {
  return writeUnsigned(bytes, writeHeader(bytes, at, type, length), value, length);
}

export function writeBinary(bytes: Buffer, at: number, text: string): number {
  for (let index = 0; index < text.length; index++) bytes[at++] = text.charCodeAt(index);
  return at;
}

export function writeBytes(bytes: Buffer, at: number, source: Buffer, start: number, end: number): number {
  // A short loop is quicker than the view that set() needs.
  if (end - start <= 48) for (let index = start; index < end; index++) bytes[at + index - start] = source[index];
  else bytes.set(new Uint8Array(source.buffer, source.byteOffset + start, end - start), at);
  return at + end - start;
}

/** The same memory, as a Buffer. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
