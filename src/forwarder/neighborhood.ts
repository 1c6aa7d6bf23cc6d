import type { Unsubscribe } from "../base/listeners.js";
import type { Face } from "./face.js";

/** A configured neighbour. All but `face` and `cost` is what it last said of itself, or what was measured. */
export interface Neighbor {
  readonly face: Face;
  /** The link's cost in routing. */
  readonly cost: number;
  /** Whether it and this router hear each other. */
  readonly alive: boolean;
  /** Its RouterId: 8 bytes, one to a character. New at each start. */
  readonly id: string;
  readonly name: string;
  /** Its store's, in packets. */
  readonly capacity: number;
  /** One way; undefined until measured. */
  readonly delayMs: number | undefined;
  /** @internal Whether both routers have agreed to put several packets in a datagram. */
  readonly takesBatches: boolean;
}

/** All that a router knows of the network around it. */
export interface Neighborhood {
  /** This router's RouterId. */
  readonly id: string;
  /** Links to the nearest edge router; 16 if unknown. */
  readonly edgeDegree: number;
  /** Ego betweenness. */
  readonly betweenness: number;
  /** The neighbours that are alive. */
  readonly live: readonly Neighbor[];

  /**
   * Sends one message, which may be lost but is not forged, repeated or reordered. False if it did not leave: the
   * neighbour is not alive, the link's queue is full, or the payload exceeds MAX_MESSAGE_PAYLOAD.
   */
  send(neighbor: Neighbor, topic: string, payload: Uint8Array): boolean;
  /** A topic is a word of up to 32 bytes. If the handler throws MalformedPacket, the message is counted as dropped. */
  onMessage(topic: string, handler: (from: Neighbor, payload: Buffer) => void): Unsubscribe;
  /** Told after a neighbour comes alive or is lost. One that restarts is lost, then comes alive. */
  onChange(listener: (neighbor: Neighbor) => void): Unsubscribe;
}

/** In bytes. With the longest topic and its envelope, a message is still a packet. */
export const MAX_MESSAGE_PAYLOAD = 8600;
