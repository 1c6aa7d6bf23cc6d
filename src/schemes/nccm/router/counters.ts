import type { Tally } from "../../../base/tally.js";
import type { SchemeContext } from "../../../forwarder/scheme.js";

export interface Counters {
  packets: Tally<"sent" | "shared" | "received" | "dependent" | "malformed" | "bad-signature" | "mismatch" | "refused">;
  segments: Tally<"decoded" | "fallback">;
  generations: Tally<"decoded" | "topped-up" | "too-few" | "mismatch">;
  linkCost: Tally<"planned" | "coded" | "fill" | "uncoded">;
  origins: Tally<"cache" | "server">;
  hops: Tally<"planned">;
  reports: Tally<"answered" | "unanswered" | "malformed" | "bad-signature">;
  plans: Tally<"installed" | "unanswered" | "malformed" | "bad-signature" | "misdirected">;
}

/** docs/nccm.md explains each outcome. */
export function declareCounters(context: SchemeContext): Counters {
  return {
    packets: context.counter("nccm_packets", "Coded packets, and requests for them"),
    segments: context.counter(
      "nccm_segments",
      "Interests of local users for planned contents, by how they were served",
    ),
    generations: context.counter("nccm_generations", "Attempts to decode a generation"),
    linkCost: context.counter("nccm_link_cost", "Packets received times their link's cost, and what the plan expected"),
    origins: context.counter("nccm_origins", "Decoded segments, by where the plan draws them from"),
    hops: context.counter("nccm_hops", "Links that decoded segments cross, by the plan"),
    reports: context.counter("nccm_reports", "Reports sent to the controller"),
    plans: context.counter("nccm_plans", "Plans fetched from the controller"),
  } as Counters;
}
