import { z } from "zod";

import { DelayLine } from "../base/delay-line.js";
import type { Environment } from "../base/environment.js";
import type { Face } from "../forwarder/face.js";
import type { LinkHeaders, Payload } from "../wire/lp.js";
import type { Marking } from "./congestion.js";
import { bandwidthSchema, queueSchema, Transmitter } from "./transmitter.js";

/** Frames held back by the delay, beyond those in the queue. */
const MAX_DELAYED = 16_384;

/** The keys of a neighbour that make its link worse than it is. They act on what this router sends. */
export const emulationSchema = z.object({
  delayMs: z.number().min(0).max(60_000).optional(),
  loss: z.number().min(0).max(1).optional(),
  bandwidthMbps: bandwidthSchema.optional(),
  queuePackets: queueSchema.optional(),
});

export type Emulation = z.output<typeof emulationSchema>;

/** Stands before a socket, and treats frames as a simulated link does: the queue, then loss, then the delay. */
export class Emulator {
  private settings: Emulation = {};
  private transmitter: Transmitter | undefined = undefined;
  private readonly line: DelayLine<Payload, LinkHeaders>;

  constructor(
    private readonly env: Environment,
    private readonly face: Face & Marking,
    private readonly send: (payload: Payload, headers: LinkHeaders) => boolean,
  ) {
    this.line = new DelayLine(env.clock, (payload, headers) => face.up && send(payload, headers));
  }

  configure(settings: Emulation): void {
    const before = this.settings;
    const { delayMs = 0, bandwidthMbps, queuePackets } = (this.settings = settings);
    const delayBeforeMs = before.delayMs ?? 0;
    if (delayMs >= delayBeforeMs && bandwidthMbps === before.bandwidthMbps && queuePackets === before.queuePackets)
      return;
    this.transmitter = bandwidthMbps ? new Transmitter(bandwidthMbps, queuePackets, this.face) : undefined;
    // What waits starts again. At the old rate or delay, it could hold up all that follows for minutes.
    for (const [payload, headers] of this.line.takeBack(Math.min(delayMs, delayBeforeMs))) this.carry(payload, headers);
  }

  /** False, with the drop counted, if there is no room for it. */
  carry(payload: Payload, headers: LinkHeaders): boolean {
    const { env, line, transmitter } = this;
    const { delayMs = 0, loss = 0 } = this.settings;
    const sendingMs = transmitter ? transmitter.admit(payload, headers, env.clock.now()) : 0;
    if (sendingMs === undefined || line.size - (transmitter?.frames ?? 0) >= MAX_DELAYED) {
      if (sendingMs !== undefined) env.limitHits.add("emulatedDelay");
      this.face.drop("queue-full");
      return false;
    }
    if (loss > 0 && env.random() < loss) return true;
    if (sendingMs + delayMs === 0 && line.size === 0) return this.send(payload, headers);
    line.push(sendingMs + delayMs, payload.retain(), headers);
    return true;
  }
}
