import { join } from "node:path";

import { expect, test } from "vitest";

import { Child, eventually, freePort, RunningDaemon } from "../support/processes.js";

const CHAT = join(import.meta.dirname, "../../examples/chat.js");
const SEATS = { ann: 0, ben: 2, cy: 3 };

const groupAt = async (router: RunningDaemon) =>
  ((await (await fetch(`http://${router.http}/status`)).json()) as any).groups.listed[0];

test("@ndn/svs members on a ring of five all hear all, before and after a router between them is killed", async () => {
  const ports = new Set<number>();
  while (ports.size < 5) ports.add(await freePort());
  const uris = [...ports].map((port) => `udp://127.0.0.1:${port}`);
  const routers = await Promise.all(
    uris.map((uri, at) =>
      RunningDaemon.start({ name: `r${at}`, listen: [uri], neighbors: [uris.at(at - 1), uris[(at + 1) % 5]] }),
    ),
  );
  const members = Object.entries(SEATS).map(([user, at]) => ({
    user,
    chat: new Child([CHAT, user], routers[at].env),
  }));
  const allSay = async (line: string) => {
    for (const { chat } of members) chat.process.stdin!.write(`${line}\n`);
    await eventually(() => {
      for (const { user, chat } of members) {
        const heard = chat.stdout.split("\n").filter((printed) => printed.endsWith(line));
        const others = Object.keys(SEATS).filter((other) => other !== user);
        expect(heard.sort(), chat.stderr).toEqual(others.map((other) => `${other}: ${line}`));
      }
    });
  };
  await allSay("before");

  // Whichever member is the core, the tree crosses r1 or r4.
  const between = (await groupAt(routers[1])).neighbors.length === 2 ? 1 : 4;
  expect(await groupAt(routers[between])).toMatchObject({ member: false, neighbors: { length: 2 } });
  await routers[between].stop("SIGKILL");
  await allSay("after");
}, 150_000);
