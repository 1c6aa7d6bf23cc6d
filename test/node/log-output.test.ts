import { expect, test } from "vitest";

import { LogOutput } from "../../src/node/log-output.js";

/** A file that takes `room` bytes more, and then fails with `code`. */
function setUp(code: string, room: number) {
  const file = { text: "", room };
  const output = new LogOutput((bytes) => {
    if (file.room === 0) throw Object.assign(new Error(code), { code });
    const taken = bytes.subarray(0, file.room);
    file.text += taken;
    file.room -= taken.length;
    return taken.length;
  });
  output.onRecovery = (lines) => output.write(`lost ${lines}\n`);
  return { file, output };
}

test("a full disk loses lines; when there is room again, the log goes on from a new line and says so", () => {
  const { file, output } = setUp("ENOSPC", 6);
  for (const line of ["one\n", "two\n", "three\n"]) output.write(line);
  file.room = 100;
  output.write("four\n");
  expect([file.text, output.lost.entries()]).toEqual(["one\ntw\nfour\nlost 2\n", [["ENOSPC", 2]]]);
});

test("a slow reader gets whole lines later, up to a bound", () => {
  const { file, output } = setUp("EAGAIN", 10);
  const line = "x".repeat(1023) + "\n";
  for (let count = 0; count < 1030; count++) output.write(line);
  file.room = 2 ** 21;
  output.flush();
  expect([file.text === line.repeat(1025) + "lost 5\n", output.lost.entries()]).toEqual([true, [["backlog", 5]]]);
});
