// Runs chat.js on three routers of the campus testbed: node examples/chat-testbed.js
// You type as alice, and see what bob and carol hear. Ctrl-D or Ctrl-C takes it all down.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";

const SEATS = { alice: "lab-1", bob: "reading-room", carol: "hall-2" };
/** For the last lines to be heard. */
const LINGER_MS = 2000;

const inPackage = (path) => join(import.meta.dirname, "..", path);

function testbed(...words) {
  const command = [inPackage("dist/cli/main.js"), "testbed", ...words, "--name", "chat"];
  const { status, stdout } = spawnSync(process.execPath, command, { stdio: ["ignore", "pipe", "inherit"] });
  if (status !== 0) process.exit(1);
  return stdout;
}

const stopped = Promise.race([once(process, "SIGINT"), once(process, "SIGTERM"), once(process, "SIGHUP")]);
const { routers } = JSON.parse(testbed("up", inPackage("config/topologies/campus.yaml"), "--json"));
const members = [];
process.on("exit", () => {
  for (const member of members) member.kill();
  testbed("down");
});
void stopped.then(() => process.exit(0));

const greetings = Object.entries(SEATS).map(([user, router]) => {
  const env = { ...process.env, NDN_CLIENT_TRANSPORT: routers.find(({ name }) => name === router).transport };
  const member = spawn(process.execPath, [inPackage("examples/chat.js"), user], {
    env,
    stdio: ["pipe", "pipe", "inherit"],
  });
  members.push(member);
  member.on("exit", (status) => process.exit(status ?? 0));
  member.stdin.write(`hello from ${router}\n`);
  let heard = 0;
  return new Promise((resolve) => {
    createInterface(member.stdout).on("line", (line) => {
      console.log(`${user} hears ${line}`);
      if (++heard === members.length - 1) resolve();
    });
  });
});
await Promise.all(greetings);

console.log("Type as alice. Ctrl-D ends the chat.");
for await (const line of createInterface(process.stdin)) members[0].stdin.write(`${line}\n`);
await setTimeout(LINGER_MS);
process.exit(0);
