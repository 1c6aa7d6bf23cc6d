// For each line of input, "file" or a name, fetches it and prints the SHA-256 of the content.
import { createHash } from "node:crypto";
import { createInterface } from "node:readline";

import { consume } from "@ndn/endpoint";
import { Interest } from "@ndn/packet";
import { CongestionAvoidance, fetch } from "@ndn/segmented-object";

import { connect } from "./connect.mjs";

/** What a scheme stores depends on how many Interests are under way, which must not follow the machine's speed. */
class FixedWindow extends CongestionAvoidance {
  increase() {}
  decrease() {}
}

await connect();
for await (const line of createInterface(process.stdin)) {
  // A long lifetime and no retransmission, so that each line is one request however slow the machine.
  const content =
    line === "file"
      ? await fetch("/app/file", { ca: new FixedWindow(16) })
      : (await consume(new Interest(line, Interest.Lifetime(60_000)))).content;
  console.log(createHash("sha256").update(content).digest("hex"));
}
