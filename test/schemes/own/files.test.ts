// Node's own loader is under test, so these run the built daemon.
import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { expect, test } from "vitest";

import { eventually, RunningDaemon, scratch } from "../../support/processes.js";

test("SIGHUP loads again all that a scheme imports, and two schemes go on sharing what they shared", async () => {
  const folder = scratch();
  const write = (name: string, text: string) => (writeFileSync(join(folder, name), text), join(folder, name));
  write("deep.mjs", 'export const word = "one";');
  write("old.cjs", 'exports.other = "a";');
  write("helper.mjs", 'export * from "./deep.mjs"; export { other } from "./old.cjs";');
  write("shared.mjs", "export const users = [];");
  const placement = write(
    "mine.mjs",
    `import { word, other } from "./helper.mjs"; import { users } from "./shared.mjs";
    export default { name: [word, other, users.push(0)].join("-"), create: () => ({ onData() {} }) };`,
  );
  const replacement = write(
    "theirs.mjs",
    `import { users } from "./shared.mjs"; users.push(0);
    export default { name: "theirs", create: () => ({ onInsert() {}, onErase() {}, victim() {} }) };`,
  );
  const daemon = await RunningDaemon.start({ cache: { placement, replacement } });
  const reload = async (line = "configuration reloaded") => {
    const before = daemon.logs(line).length;
    daemon.process.kill("SIGHUP");
    await eventually(() => expect(daemon.logs(line), daemon.stderr).toHaveLength(before + 1));
    return daemon.logs(line).at(-1);
  };

  expect((await reload()).placement).toBe("one-a-1");
  write("deep.mjs", 'export const word = "two";');
  expect((await reload()).placement).toBe("two-a-3");
  write("old.cjs", 'exports.other = "bb";');
  expect((await reload()).placement).toBe("two-bb-4");
  write("deep.mjs", "\nexport const word = missing;");
  const { cause } = await reload("reload failed; the old configuration stays");
  expect(cause).toContain(`${join(folder, "deep.mjs")}:2: missing is not defined`);
});
