// The disk holds a log of numbered blocks. A block fills from both ends:
//
//     | header | row | row | ...        free        ... | record | record |
//
// The header and the rows are the block's head. They say what the block holds, so that a start reads no packet.
//
//     header   CRC-32 of the rest of the head (4 bytes), length of the head (4), block number (8), rows (4)
//     row      length of the name (2), packet size (2), address (8), stored at (8), fresh until (8), name
//     record   CRC-32 of the packet, begun from the block number (4), packet size (2), packet
//
// Numbers are little-endian; those of 8 bytes are doubles, and times are in ms since 1970. An address is a record's
// block number times MAX_BLOCK_BYTES, plus its offset. A row of size 0 says that the record at its address is erased.
// A change to any of this needs a new FORMAT in folder.ts, and a migration.
import { crc32 } from "node:zlib";

import type { NameKey } from "../../wire/name.js";
import { TlvReader, writeBytes } from "../../wire/tlv.js";
import { MAX_BLOCK_BYTES } from "./layout.js";

const Header = { Checksum: 0, Length: 4, Number: 8, Rows: 16, End: 20 } as const;
const RowField = { NameLength: 0, Size: 2, Address: 4, StoredAt: 12, FreshUntil: 20, Name: 28 } as const;
const RecordField = { Checksum: 0, Size: 4, Packet: 6 } as const;

export interface Row {
  key: NameKey;
  /** 0 for an erasure. */
  size: number;
  address: number;
  storedAt: number;
  freshUntil: number;
}

export const blockOf = (address: number): number => Math.floor(address / MAX_BLOCK_BYTES);
const offsetOf = (address: number): number => address - blockOf(address) * MAX_BLOCK_BYTES;

/** Fills one block. Checksums are left to `seal`. */
export class BlockWriter {
  private headEnd: number = Header.End;
  private recordsStart: number;
  private rows = 0;

  constructor(
    readonly number: number,
    readonly bytes: Buffer,
  ) {
    this.recordsStart = bytes.length;
    bytes.writeDoubleLE(number, Header.Number);
    this.writeHeader();
  }

  /** What a packet takes of a block. */
  static bytesFor(key: NameKey, size: number): number {
    return RowField.Name + key.length + RecordField.Packet + size;
  }

  static roomIn(blockBytes: number): number {
    return blockBytes - Header.End;
  }

  get room(): number {
    return this.recordsStart - this.headEnd;
  }

  /** Returns its address. */
  addRecord(source: Buffer, start: number, end: number): number {
    const offset = (this.recordsStart -= RecordField.Packet + end - start);
    this.bytes.writeUInt16LE(end - start, offset + RecordField.Size);
    writeBytes(this.bytes, offset + RecordField.Packet, source, start, end);
    return this.number * MAX_BLOCK_BYTES + offset;
  }

  addRow({ key, size, address, storedAt, freshUntil }: Row): void {
    const { bytes, headEnd: at } = this;
    bytes.writeUInt16LE(key.length, at + RowField.NameLength);
    bytes.writeUInt16LE(size, at + RowField.Size);
    bytes.writeDoubleLE(address, at + RowField.Address);
    bytes.writeDoubleLE(storedAt, at + RowField.StoredAt);
    bytes.writeDoubleLE(freshUntil, at + RowField.FreshUntil);
    for (let index = 0; index < key.length; index++) bytes[at + RowField.Name + index] = key.charCodeAt(index);
    this.headEnd += RowField.Name + key.length;
    this.rows++;
    this.writeHeader();
  }

  private writeHeader(): void {
    this.bytes.writeUInt32LE(this.headEnd, Header.Length);
    this.bytes.writeUInt32LE(this.rows, Header.Rows);
  }
}

export function headOf(block: Buffer): Buffer {
  return block.subarray(0, block.readUInt32LE(Header.Length));
}

/** A head's rows, and how many more it should have had. */
export function readHead(head: Buffer): { rows: Row[]; lost: number } {
  const rows: Row[] = [];
  const text = head.toString("latin1");
  const view = new DataView(head.buffer, head.byteOffset, head.length);
  for (let at: number = Header.End; at + RowField.Name <= head.length;) {
    const end = at + RowField.Name + head.readUInt16LE(at + RowField.NameLength);
    rows.push({
      key: text.slice(at + RowField.Name, end),
      size: head.readUInt16LE(at + RowField.Size),
      address: view.getFloat64(at + RowField.Address, true),
      storedAt: view.getFloat64(at + RowField.StoredAt, true),
      freshUntil: view.getFloat64(at + RowField.FreshUntil, true),
    });
    at = end;
  }
  return { rows, lost: head.readUInt32LE(Header.Rows) - rows.length };
}

/** The size of the block that has these rows, if they tell: its first record lies at its end. */
export function blockBytesOf(rows: readonly Row[]): number | undefined {
  const first = rows.find(({ size }) => size > 0);
  return first && offsetOf(first.address) + RecordField.Packet + first.size;
}

export function packetAt(block: Buffer, address: number): Buffer {
  const offset = offsetOf(address);
  const start = offset + RecordField.Packet;
  return block.subarray(start, start + block.readUInt16LE(offset + RecordField.Size));
}

const packetChecksum = (block: Buffer, address: number): number =>
  crc32(packetAt(block, address), blockOf(address) >>> 0);

/** Writes the checksums, and returns the block. */
export function seal(block: Buffer): Buffer {
  const head = headOf(block);
  for (let at: number = Header.End; at < head.length; at += RowField.Name + head.readUInt16LE(at)) {
    if (head.readUInt16LE(at + RowField.Size) === 0) continue;
    const address = head.readDoubleLE(at + RowField.Address);
    block.writeUInt32LE(packetChecksum(block, address), offsetOf(address) + RecordField.Checksum);
  }
  block.writeUInt32LE(crc32(head.subarray(Header.Length)), Header.Checksum);
  return block;
}

/** The packet of a sealed block, unless it is damaged. */
export function checkedPacket(block: Buffer, address: number): Buffer | undefined {
  const offset = offsetOf(address);
  if (!Number.isInteger(offset) || offset + RecordField.Packet >= block.length) return undefined;
  const isSound = block.readUInt32LE(offset + RecordField.Checksum) === packetChecksum(block, address);
  return isSound ? packetAt(block, address) : undefined;
}

function nameIn(packet: Buffer): NameKey {
  const data = new TlvReader(packet, 0, packet.length);
  data.next();
  const name = data.children();
  name.next();
  return name.binary();
}

/**
 * The head of a sealed block. Of a damaged head there remain the rows that their packets bear out. Those count as
 * stale, since nothing vouches for their times.
 */
export function checkedHead(block: Buffer, number: number): Buffer | undefined {
  if (block.length < Header.End || block.readDoubleLE(Header.Number) !== number) return undefined;
  const head = headOf(block);
  if (head.length >= Header.End && block.readUInt32LE(Header.Checksum) === crc32(head.subarray(Header.Length))) {
    return head;
  }
  const { rows } = readHead(head.length >= Header.End ? head : block);
  const sound = rows.filter(({ key, size, address }) => {
    if (size === 0) return key === "";
    const packet = blockOf(address) === number ? checkedPacket(block, address) : undefined;
    return packet?.length === size && nameIn(packet) === key;
  });
  const mended = new BlockWriter(number, Buffer.alloc(block.length));
  for (const row of sound) mended.addRow({ ...row, freshUntil: 0 });
  // The count may be what was damaged.
  const claimed = block.readUInt32LE(Header.Rows);
  const expected = claimed <= block.length / RowField.Name ? claimed : rows.length;
  mended.bytes.writeUInt32LE(Math.max(expected, sound.length + 1), Header.Rows);
  return headOf(mended.bytes);
}
