// The Edge-degree Discovery Protocol: Yang, Deng and Wang, IEEE Access 2020, sections IV.A and IV.C.
import { type Encodable, EvDecoder, NNI } from "@ndn/tlv";

import { ROUTER_ID_SIZE } from "../wire/fields.js";
import { decodeBinary, encodeBinary } from "../wire/records.js";

export const UNKNOWN_EDGE_DEGREE = 16;

/** For messages. */
export const showEdgeDegree = (degree: number): string => (degree < UNKNOWN_EDGE_DEGREE ? `${degree}` : "unknown");

/** The frame of the paper's Figure 6(b). The signature of the packet around it stands in for its checksum. */
export interface EdpFrame {
  /** Of the paper's E, A and U, only U is used: the edge-degree has changed since the last frame. */
  flags: number;
  edgeDegree: number;
  /** Milliseconds since it last changed. */
  timestamp: number;
  nodeId: string;
  /** The neighbour that it was learnt from; the node itself if it is an edge, or knows of none. */
  updatingNodeId: string;
  hopNumber: number;
}

const UPDATE_FLAG = 1;

/** One router's edge-degree. Unlike the paper's it is soft state, worked out afresh from the live neighbours' frames. */
export class EdgeDegree {
  value = UNKNOWN_EDGE_DEGREE;
  private source: string;
  private changedAt = 0;
  private isNews = false;

  constructor(private readonly id: string) {
    this.source = id;
  }

  /** Whether there is something new to tell the neighbours. */
  update(isEdge: boolean, frames: readonly EdpFrame[], now: number): boolean {
    let [value, source] = [isEdge ? 0 : UNKNOWN_EDGE_DEGREE, this.id];
    for (const { edgeDegree, nodeId, updatingNodeId } of frames) {
      // What a neighbour learnt from this router says nothing new, and would be counted up and back for ever.
      // The paper drops such a frame only while its timestamp is small. Here a value can rise, so no echo is ever safe.
      if (updatingNodeId !== this.id && edgeDegree + 1 < value) [value, source] = [edgeDegree + 1, nodeId];
    }
    if (value === this.value && source === this.source) return false;
    Object.assign(this, { value, source, changedAt: now, isNews: true });
    return true;
  }

  /** The frame to send to all neighbours. */
  nextFrame(now: number): EdpFrame {
    const flags = this.isNews ? UPDATE_FLAG : 0;
    this.isNews = false;
    const timestamp = Math.round(now - this.changedAt);
    return { flags, edgeDegree: this.value, timestamp, nodeId: this.id, updatingNodeId: this.source, hopNumber: 1 };
  }
}

const T = { Flags: 161, EdgeDegree: 163, Timestamp: 165, NodeId: 167, UpdatingNodeId: 169, HopNumber: 171 };

export function encodeEdp(frame: EdpFrame): Encodable[] {
  return [
    [T.Flags, NNI(frame.flags)],
    [T.EdgeDegree, NNI(frame.edgeDegree)],
    [T.Timestamp, NNI(frame.timestamp)],
    [T.NodeId, encodeBinary(frame.nodeId)],
    [T.UpdatingNodeId, encodeBinary(frame.updatingNodeId)],
    [T.HopNumber, NNI(frame.hopNumber)],
  ];
}

const required = { required: true };

export const EDP_RULES = new EvDecoder<EdpFrame>("EDP")
  .add(T.Flags, (frame, { nni }) => (frame.flags = nni), required)
  .add(T.EdgeDegree, (frame, { nni }) => (frame.edgeDegree = Math.min(nni, UNKNOWN_EDGE_DEGREE)), required)
  .add(T.Timestamp, (frame, { nni }) => (frame.timestamp = nni), required)
  .add(T.NodeId, (frame, { value }) => (frame.nodeId = decodeBinary(value, ROUTER_ID_SIZE)), required)
  .add(T.UpdatingNodeId, (frame, { value }) => (frame.updatingNodeId = decodeBinary(value, ROUTER_ID_SIZE)), required)
  .add(T.HopNumber, (frame, { nni }) => (frame.hopNumber = nni), required);
