const KIB = 1024;

/** Every offset in a block is below this. */
export const MAX_BLOCK_BYTES = 128 * KIB;
/** Left for LMDB's page header, so that a block fills whole pages. */
const PAGE_HEADER_BYTES = 64;

/** How `maxBytes` is divided. */
export interface Layout {
  blockBytes: number;
  /** For all blocks together. */
  logBytes: number;
  blocksPerCommit: number;
  /** Names and their prefixes in the index. */
  indexNodes: number;
}

export function layoutOf(maxBytes: number): Layout {
  // A full disk loses a block at a time, so a small disk has small blocks.
  const bytes = Math.min(MAX_BLOCK_BYTES, Math.max(16 * KIB, 2 ** Math.floor(Math.log2(maxBytes / 128))));
  // LMDB reuses a page only some commits after it was freed. An eighth is kept for those pages, and a few blocks for
  // the gaps that its own pages leave between them.
  const blocksPerCommit = Math.min(64, Math.ceil(maxBytes / bytes / 64));
  return {
    blockBytes: bytes - PAGE_HEADER_BYTES,
    logBytes: Math.floor((maxBytes * 7) / 8) - Math.min(6, Math.floor(maxBytes / bytes / 32)) * bytes,
    blocksPerCommit,
    indexNodes: Math.min(2 ** 24, Math.max(2 ** 14, Math.floor(maxBytes / 128))),
  };
}
