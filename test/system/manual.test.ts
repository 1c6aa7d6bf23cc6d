// Follows the manual's lessons as a reader would. A block that begins with a file's name in a comment is saved, an `sh`
// block is typed into one bash, and a `text` block right after it is what must then be printed.
import { spawn } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";

import { expect, onTestFinished, test } from "vitest";

import { ROOT, testbedUser } from "../lab/testbed/support.js";
import { eventually, scratch } from "../support/processes.js";

function blocksOf(page: string) {
  const text = readFileSync(join(ROOT, "docs", page), "utf8");
  const blocks = text.matchAll(/^```(\w+)\n([^]*?)^```\n(?:\n```text\n([^]*?)^```\n)?/gm);
  return Array.from(blocks, ([, language, body, output = ""]) => ({ language, body, output }));
}

/** "..." is any lines. Real time varies, and with it freshness; a simulation's figures do not. */
function patternOf(output: string) {
  const lineOf = (line: string) =>
    line
      .trim()
      .replace(/[.*+?^${}()|[\]\\]/g, "\\$&")
      .replace(/\d+\\\.\d (m?s)\b/g, "(?:[\\d.]+ $1|stale)")
      .replace("fresh,", "(?:fresh|stale),")
      .replace(/ +/g, " +");
  const lines = output.split("\n").filter(Boolean);
  return new RegExp(lines.map((line) => (line === "..." ? "[^]*" : ` *${lineOf(line)}.*\n`)).join("\n*"));
}

function terminal() {
  const clone = join(scratch(), "a clone");
  mkdirSync(clone);
  symlinkSync(join(ROOT, "dist"), join(clone, "dist"));
  const bash = spawn("bash", { cwd: clone, env: { ...process.env, ...testbedUser().env }, detached: true });
  onTestFinished(() => void (bash.exitCode === null && process.kill(-bash.pid!, "SIGKILL")));
  let screen = "";
  bash.stdout.on("data", (text) => (screen += text));
  bash.stdin.write("exec 2>&1; shopt -s expand_aliases; trap 'echo \"[failed] $BASH_COMMAND\"' ERR\n");
  return async (commands: string, output = "") => {
    screen = "";
    bash.stdin.write(`${commands}\necho '[done]'\n`);
    await eventually(() => expect(screen, commands).toContain("[done]"));
    expect(screen).not.toContain("[failed]");
    await eventually(() => expect(screen.replace("[done]\n", ""), commands).toMatch(patternOf(output)), 20_000);
  };
}

const [SET_UP] = blocksOf("tutorial.md");

test.each([
  ["tutorial.md", []],
  ["nccm-walk-through.md", [SET_UP]],
])("%s runs, and prints what it says", { timeout: 300_000 }, async (page, before) => {
  const type = terminal();
  const blocks = [...before, ...blocksOf(page)];
  expect(blocks.filter(({ output }) => output).length).toBeGreaterThan(2);
  for (const { language, body, output } of blocks) {
    const file = /^(?:#|\/\/) (\S+\.\w+)\n/.exec(body)?.[1];
    if (file) await type(`cat > ${file} <<'END'\n${body}END`);
    else if (language === "sh") await type(body, output);
  }
});
