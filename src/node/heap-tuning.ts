import { setFlagsFromString } from "node:v8";

/**
 * Trades some forwarding speed for resident memory. Left alone, V8 grows its young generation to 32 MB and lets the
 * old one reach several times what is live, and a store under churn uses both in full.
 * For the daemon's own process only, and before its modules load; a flag that the user gave Node is left to hold.
 */
export function tuneHeap(): void {
  const given = [...process.execArgv, process.env.NODE_OPTIONS ?? ""].join(" ").replaceAll("_", "-");
  if (!given.includes("semi-space")) setFlagsFromString("--semi-space-growth-factor=1");
  if (!given.includes("heap-growing")) setFlagsFromString("--heap-growing-percent=70");
}
