import { type DiskSettings, diskSchema } from "../../../store/disk/settings.js";
import type { Settings } from "../../experiment/model.js";

/** The disk tier of a configuration that has been checked, if it has one. */
export function diskOf({ cache }: Settings): DiskSettings | undefined {
  const disk = (cache as Settings | undefined)?.disk;
  return disk === undefined ? undefined : diskSchema.parse(disk);
}

/** A configuration with its disk tier, if it has one, in another folder. */
export function moveDisk(config: Settings, to: (path: string) => string): Settings {
  const disk = diskOf(config);
  if (!disk) return config;
  return {
    ...config,
    cache: { ...(config.cache as Settings), disk: { path: to(disk.path), maxBytes: disk.maxBytes } },
  };
}
