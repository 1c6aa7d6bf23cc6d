import { expect, test } from "vitest";

import { Network } from "../support/network.js";
import { data } from "../support/packets.js";

test.each([
  [false, ["r"]],
  [true, []],
])("Data sent with NoCache %s is delivered, and held by %j", async (noCache, holders) => {
  const net = new Network();
  await net.add("r");
  const [consumer, producer] = [net.app("r"), net.listener("r")];
  net.fetch(consumer, "/a");
  producer.send(data("/a"), { noCache });
  net.run();
  expect([consumer.data.length, net.holders("/a")]).toEqual([1, holders]);
});
