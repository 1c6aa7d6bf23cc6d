import { createSocket } from "node:dgram";
import { once } from "node:events";

import type { Random } from "../../../base/random.js";
import { LOOPBACK } from "../deployment/ports.js";

/** Stands in a link that is to lose datagrams or to fail. Its two routers take it for each other. */
export class Relay {
  /** The failures that the link is in now. */
  failures = 0;
  private readonly socket = createSocket("udp4");

  /** `ports` are the two routers'. */
  constructor([a, b]: [number, number], loss: number, random: Random) {
    this.socket.on("message", (bytes, { port }) => {
      if ((port !== a && port !== b) || this.failures > 0 || random() < loss) return;
      this.socket.send(bytes, port === a ? b : a, LOOPBACK, () => undefined);
    });
  }

  /** Returns its port. */
  async listen(): Promise<number> {
    await once(this.socket.bind(0, LOOPBACK), "listening");
    return this.socket.address().port;
  }

  close(): void {
    this.socket.close();
  }
}
