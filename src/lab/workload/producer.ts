import type { Receiver } from "../../forwarder/face.js";
import { InterestView } from "../../wire/interest.js";
import { LinkHeaders } from "../../wire/lp.js";
import type { Contents } from "./contents.js";

/** A producer, for a face of any kind: it answers each Interest for one of the workload's names at once. */
export function producerOf(contents: Contents, onInterest: (interest: InterestView) => void): Receiver {
  return {
    receive(face, packet, headers) {
      if (!(packet instanceof InterestView) || headers.nack !== undefined) return;
      const data = contents.data(packet.key, packet.hash);
      if (!data) return;
      onInterest(packet);
      const reply = new LinkHeaders();
      reply.pitToken = headers.pitToken;
      face.send(data, reply);
    },
  };
}
