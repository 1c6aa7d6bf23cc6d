import type { TypeObject } from "koffi";

import type { Libc } from "./libc.js";

/** Enough for any `sockaddr` of this folder. */
export const NAME_SIZE = 32;
/** Enough for one control message: a segment size, or an error and who reported it. */
const CONTROL_SIZE = 64;
const SOL_UDP = 17;
export const UDP_SEGMENT = 103;
export const UDP_GRO = 104;

/**
 * The argument of `recvmmsg` or `sendmmsg`: `count` headers, each with an address, a control message and a list of
 * `pieces` runs of `data`. It is all one block of memory that never moves, which the kernel and this class both write.
 * Going through koffi for each member would cost more than the system calls that are saved.
 */
export class Messages {
  readonly data: Buffer;
  private readonly bytes: Buffer;
  private readonly words: Uint32Array;
  /** Where `bytes` is in the process. */
  private readonly base: number;
  /** Offsets within one message's part of each area, and the sizes of those parts. */
  private readonly at;
  // Where each area starts. The headers come first.
  private readonly namesAt: number;
  private readonly controlsAt: number;
  private readonly piecesAt: number;
  private readonly dataAt: number;

  constructor(
    { koffi, msghdr, mmsghdr, iovec, cmsghdr }: Libc,
    readonly count: number,
    private readonly pieces: number,
    dataSize: number,
  ) {
    const offset = (type: TypeObject, member: string): number => koffi.offsetof(type, member);
    this.at = {
      header: mmsghdr.size,
      length: offset(mmsghdr, "len"),
      nameLength: offset(msghdr, "namelen"),
      pieceCount: offset(msghdr, "iovlen"),
      controlLength: offset(msghdr, "controllen"),
      piece: iovec.size,
      pieceStart: offset(iovec, "base"),
      pieceLength: offset(iovec, "len"),
      controlType: offset(cmsghdr, "type"),
      controlValue: cmsghdr.size,
    };
    this.namesAt = count * mmsghdr.size;
    this.controlsAt = this.namesAt + count * NAME_SIZE;
    this.piecesAt = this.controlsAt + count * CONTROL_SIZE;
    this.dataAt = this.piecesAt + count * pieces * iovec.size;
    // Not cleared, so that pages which no datagram reaches take no memory.
    this.bytes = Buffer.allocUnsafeSlow(this.dataAt + dataSize).fill(0, 0, this.dataAt);
    this.words = new Uint32Array(this.bytes.buffer, 0, this.dataAt / 4);
    this.data = this.bytes.subarray(this.dataAt);
    this.base = Number(koffi.address(this.bytes));

    for (let message = 0; message < count; message++) {
      const control = this.controlsAt + message * CONTROL_SIZE;
      koffi.encode(this.bytes, message * mmsghdr.size, msghdr, {
        name: this.base + this.namesAt + message * NAME_SIZE,
        iov: this.base + this.piecesAt + message * pieces * iovec.size,
        iovlen: 1,
        control: this.base + control,
      });
      koffi.encode(this.bytes, control, cmsghdr, { len: cmsghdr.size + 2, level: SOL_UDP, type: UDP_SEGMENT });
    }
  }

  /** For the system call. */
  pointerTo(message: number): number {
    return this.base + message * this.at.header;
  }

  /** Makes `data` from `start` on the message's last piece. */
  setPiece(message: number, piece: number, start: number, length: number): void {
    const { words, at } = this;
    const iovec = this.piecesAt + (message * this.pieces + piece) * at.piece;
    const pointer = this.base + this.dataAt + start;
    words[(iovec + at.pieceStart) >> 2] = pointer;
    words[((iovec + at.pieceStart) >> 2) + 1] = pointer / 2 ** 32;
    words[(iovec + at.pieceLength) >> 2] = length;
    this.setMember(message, at.pieceCount, piece + 1);
  }

  /** For sending. */
  setName(message: number, sockaddr: Buffer): void {
    this.bytes.set(sockaddr, this.namesAt + message * NAME_SIZE);
    this.setMember(message, this.at.nameLength, sockaddr.length);
  }

  /** For sending: the kernel is to cut the message into datagrams of `size` bytes, unless that is 0. */
  setSegmentSize(message: number, size: number): void {
    this.words[(this.controlsAt + message * CONTROL_SIZE + this.at.controlValue) >> 2] = size;
    this.setMember(message, this.at.controlLength, size === 0 ? 0 : this.at.controlValue + 8);
  }

  /** For receiving: the kernel overwrites these two lengths. */
  makeRoom(message: number): void {
    this.setMember(message, this.at.nameLength, NAME_SIZE);
    this.setMember(message, this.at.controlLength, CONTROL_SIZE);
  }

  /** The bytes received. */
  length(message: number): number {
    return this.member(message, this.at.length);
  }

  /** The `sockaddr` received, one character to a byte. */
  name(message: number): string {
    const start = this.namesAt + message * NAME_SIZE;
    return this.bytes.toString("latin1", start, start + this.member(message, this.at.nameLength));
  }

  /** The number that the control message received begins with, if it is of this type, or else 0. */
  control(message: number, type: number): number {
    if (this.member(message, this.at.controlLength) === 0) return 0;
    const start = this.controlsAt + message * CONTROL_SIZE;
    return this.words[(start + this.at.controlType) >> 2] === type
      ? this.words[(start + this.at.controlValue) >> 2]
      : 0;
  }

  private member(message: number, offset: number): number {
    return this.words[(message * this.at.header + offset) >> 2];
  }

  /** Sets the low half of a 64-bit length, which is enough. */
  private setMember(message: number, offset: number, value: number): void {
    this.words[(message * this.at.header + offset) >> 2] = value;
  }
}
