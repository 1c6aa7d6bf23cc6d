import { createHash } from "node:crypto";

import { expect, test } from "vitest";

import { BlockWriter, checkedHead, checkedPacket, readHead, seal } from "../../../src/store/disk/block.js";
import { data } from "../../support/packets.js";

const packets = ["/a", "/b/b", "/c/c/c"].map((name) => data(name, { size: 20 }));

function sealed() {
  const writer = new BlockWriter(7, Buffer.alloc(512));
  const rows = packets.map(({ key, size, bytes, start, end }) => {
    const row = { key, size, address: writer.addRecord(bytes, start, end), storedAt: 1000, freshUntil: 2000 };
    writer.addRow(row);
    return row;
  });
  return { block: seal(writer.bytes), rows };
}

test("a block of format 1 keeps its bytes", () => {
  expect(createHash("sha256").update(sealed().block).digest("hex")).toMatchInlineSnapshot(
    `"39bd18a900129dac39d26b7619efaba54c73b9a4005828e8023f93c7b5b5fd0d"`,
  );
});

test("whichever byte is damaged, a packet is read whole or not at all, and gains no freshness", () => {
  for (let at = 0; at < 512; at++) {
    for (const flip of [1, 0x80]) {
      const { block, rows } = sealed();
      block[at] ^= flip;
      const read = rows.map(({ address }) => checkedPacket(block, address));
      read.forEach((packet, n) => packet && expect(packet).toEqual(packets[n].wire));
      expect(read.filter(Boolean).length).toBeGreaterThanOrEqual(2);

      const head = checkedHead(block, 7);
      if (!head) continue;
      const { rows: kept, lost } = readHead(head);
      if (lost === 0) expect(kept).toEqual(rows);
      for (const { key, address, freshUntil } of lost > 0 ? kept.filter(({ size }) => size > 0) : []) {
        expect([address, freshUntil]).toEqual([rows.find((row) => row.key === key)?.address, 0]);
      }
    }
  }
});

test("a block found under another number is damaged", () => {
  const { block, rows } = sealed();
  expect(checkedHead(block, 8)).toBeUndefined();
  expect(checkedPacket(block, rows[0].address + 2 ** 17)).toBeUndefined();
});
