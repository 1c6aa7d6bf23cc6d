import { z } from "zod";

import { everyUnlessIdle } from "../../base/clock.js";
import type { SchemeContext } from "../../forwarder/scheme.js";

/** A window is this many requests for each packet of capacity, unless set: so it suits any traffic rate. */
const REQUESTS_PER_SLOT = 100;
/** Beyond its two last windows, a count that fades with each tick is gone after so many. */
const FADING_TICKS = 64;

/** To spread into a scheme's options. */
export const windowOptions = {
  windowRequests: z.int().min(1).optional(),
  windowSeconds: z.number().min(0.1).optional(),
};

export type WindowOptions = z.output<z.ZodObject<typeof windowOptions>>;

export function requestsPerWindow({ windowRequests }: WindowOptions, capacity: number): number {
  return windowRequests ?? REQUESTS_PER_SLOT * Math.max(1, capacity);
}

/** Calls `onTick` `ticks` times to a window, by the count of requests or, if `windowSeconds` is set, by the clock. */
export function tickWindow(
  context: SchemeContext,
  options: WindowOptions,
  ticks: number,
  onTick: () => void,
  capacity = (): number => context.store.capacity,
): void {
  if (options.windowSeconds !== undefined) {
    everyUnlessIdle(context.clock, (1000 * options.windowSeconds) / ticks, onTick, {
      settleTicks: 2 * ticks + FADING_TICKS,
    });
    return;
  }
  let requests = 0;
  context.onRequest(() => {
    if (++requests * ticks < requestsPerWindow(options, capacity())) return;
    requests = 0;
    onTick();
  });
}
