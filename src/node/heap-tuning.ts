import { getHeapStatistics, setFlagsFromString } from "node:v8";

/** More than a full store of the default size needs. */
const LARGE_HEAP_BYTES = 64 * 2 ** 20;
const CHECK_MS = 500;

/**
 * Left alone, V8 grows its young generation to 32 MB and lets the old one reach several times what is live, and a store
 * under churn uses both in full. While the heap is small, frequent collections are cheap and save that memory. Once it is
 * large, as with a table of a million names, they are dear and V8 gets more room.
 * For the daemon's own process only, and before its modules load; a flag that the user gave Node is left to hold.
 */
export function tuneHeap(): void {
  const given = [...process.execArgv, process.env.NODE_OPTIONS ?? ""].join(" ").replaceAll("_", "-");
  const allow = (youngFactor: number, oldPercent: number): void => {
    if (!given.includes("semi-space")) setFlagsFromString(`--semi-space-growth-factor=${youngFactor}`);
    if (!given.includes("heap-growing")) setFlagsFromString(`--heap-growing-percent=${oldPercent}`);
  };
  allow(1, 40);
  const watch = setInterval(() => {
    if (getHeapStatistics().used_heap_size < LARGE_HEAP_BYTES) return;
    allow(2, 120);
    clearInterval(watch);
  }, CHECK_MS).unref();
}
