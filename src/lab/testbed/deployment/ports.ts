import { randomInt } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:net";

import { UserError } from "../../../base/errors.js";

export const LOOPBACK = "127.0.0.1";

/** Below the ports that systems hand out by themselves, which could be taken before a router binds its own. */
const FIRST = 20_000;
const LAST = 32_767;

/** `count` ports that are free for TCP and UDP: from `base` on with no gap or, without it, wherever there are some. */
export async function freePorts(count: number, base?: number): Promise<number[]> {
  const ports: number[] = [];
  const start = randomInt(LAST - FIRST);
  for (let tried = 0; ports.length < count; tried++) {
    const port = base === undefined ? FIRST + ((start + tried) % (LAST - FIRST)) : base + tried;
    if (port > 65_535 || tried >= LAST - FIRST)
      throw new UserError(`the testbed needs ${count} ports, and there are fewer`);
    const obstacle = await obstacleAt(port);
    if (!obstacle) ports.push(port);
    else if (base !== undefined)
      throw new UserError(`port ${port} ${obstacle}; the testbed needs ${count} from ${base} on`);
  }
  return ports;
}

async function obstacleAt(port: number): Promise<string | undefined> {
  const [tcp, udp] = [createServer(), createSocket("udp4")];
  const binds = [once(tcp, "listening"), once(udp, "listening")];
  tcp.listen(port, LOOPBACK);
  udp.bind(port, LOOPBACK);
  const failure = (await Promise.allSettled(binds)).find((bind) => bind.status === "rejected");
  await Promise.all([tcp, udp].map((socket) => new Promise((done) => socket.close(() => done(undefined)))));
  return failure && describePortError(failure.reason);
}

export function describePortError(error: unknown): string {
  const { code } = error as NodeJS.ErrnoException;
  return code === "EADDRINUSE" ? "is in use" : `cannot be used (${code})`;
}
