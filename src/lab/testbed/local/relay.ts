import { createSocket } from "node:dgram";
import { once } from "node:events";

import type { Random } from "../../../base/random.js";
import { LOOPBACK } from "../deployment/ports.js";

/** Datagrams that a relay's delay may hold. More are lost. */
const MAX_DELAYED = 16_384;

/** Stands in a link that is to fail, or that ends at NFD, which emulates nothing. Its routers take it for each other. */
export class Relay {
  /** The failures that the link is in now. */
  failures = 0;
  emulation = { delayMs: 0, loss: 0 };
  /** What each router has sent, in bytes. */
  readonly sent = [0, 0];
  private readonly socket = createSocket("udp4");
  private readonly delayed = new Set<NodeJS.Timeout>();

  /** `ports` are the two routers'. */
  constructor(ports: [number, number], random: Random) {
    this.socket.on("message", (bytes, { port }) => {
      const side = ports.indexOf(port);
      if (side < 0) return;
      this.sent[side] += bytes.length;
      const { delayMs, loss } = this.emulation;
      if (this.failures > 0 || random() < loss || this.delayed.size >= MAX_DELAYED) return;
      const pass = (): void => this.socket.send(bytes, ports[1 - side], LOOPBACK, () => undefined);
      if (delayMs === 0) return pass();
      const timer = setTimeout(() => this.delayed.delete(timer) && pass(), delayMs);
      this.delayed.add(timer);
    });
  }

  /** Returns its port. */
  async listen(): Promise<number> {
    await once(this.socket.bind(0, LOOPBACK), "listening");
    return this.socket.address().port;
  }

  close(): void {
    for (const timer of this.delayed) clearTimeout(timer);
    this.socket.close();
  }
}
