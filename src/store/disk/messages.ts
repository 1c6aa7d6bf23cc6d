// Between the router and its storage end there are two sockets, so that no read waits behind a write. On each the
// router sends requests: a kind (4 bytes), the length of what follows (4), and a block number or an address (8).

/** Answered with one Report, as a line of JSON, at the start and for each Commit. */
export const WRITES_FD = 3;
/** Each request is answered in turn with a length (4 bytes) and that many bytes. Length 0 means damaged. */
export const READS_FD = 4;

export const Kind = { Put: 1, Drop: 2, Commit: 3, Packet: 4, Head: 5 } as const;
export const REQUEST_BYTES = 16;
export const LENGTH_BYTES = 4;

export type Trouble = "full" | "damaged" | "failed";

export interface Report {
  /** At the start: what the file holds. */
  blocks?: number[];
  trouble?: Trouble;
  cause?: string;
}

export function encodeRequest(kind: number, subject: number, length = 0): Buffer {
  const request = Buffer.allocUnsafe(REQUEST_BYTES);
  request.writeUInt32LE(kind, 0);
  request.writeUInt32LE(length, 4);
  request.writeDoubleLE(subject, 8);
  return request;
}

export function decodeRequest(bytes: Buffer, at = 0): { kind: number; length: number; subject: number } {
  return { kind: bytes.readUInt32LE(at), length: bytes.readUInt32LE(at + 4), subject: bytes.readDoubleLE(at + 8) };
}
