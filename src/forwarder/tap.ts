import type { LinkHeaders, Packet } from "../wire/lp.js";
import type { Face } from "./face.js";

/** Watches packets for `cairn dump`. A face has one only while somebody is reading. */
export interface Tap {
  onPacket(direction: "in" | "out", face: Face, packet: Packet, headers: LinkHeaders): void;
  /** What the router made of a packet that came in on `face`. */
  onDecision(face: Face, packet: Packet, decision: string): void;
}
