import { setTimeout as sleep } from "node:timers/promises";

import { SystemClock } from "../base/clock.js";
import type { Log } from "../base/log.js";
import type { RealDisk } from "../store/disk/real-disk.js";
import type { DiskSettings } from "../store/disk/settings.js";
import type { DiskTier } from "../store/disk/tier.js";

/** A start waits this long for the disk. After that, the router forwards from memory until the disk is ready. */
const PATIENCE_MS = 10_000;

/** The native libraries are loaded only for a router that has a disk. */
export async function realDisk(settings: DiskSettings | undefined, log: Log): Promise<RealDisk | undefined> {
  if (!settings) return undefined;
  const { RealDisk } = await import("../store/disk/real-disk.js");
  return new RealDisk(settings, new SystemClock(), log);
}

/** Resolves when the tier can answer, or has failed. Throws UserError if its folder is not this router's to use. */
export async function startDisk(disk: RealDisk, tier: DiskTier, log: Log): Promise<void> {
  const ready = disk.start().then(() => Promise.race([tier.loaded, disk.givenUp()]));
  await Promise.race([ready, sleep(PATIENCE_MS, undefined, { ref: false })]);
  if (tier.state === "starting") log.warn({}, "the disk is still being read; forwarding begins from memory");
  else if (tier.state !== "failed") log.info({ entries: tier.size }, "the disk is ready");
}
