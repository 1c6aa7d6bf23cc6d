import type { Environment } from "../../base/environment.js";
import { VERSION } from "../../base/version.js";
import { FaceCounters } from "../../forwarder/face.js";
import type { Pipelines } from "../../forwarder/pipelines.js";
import { nni, text, Type } from "../codec.js";
import type { Module } from "../command.js";
import { packetCounters } from "../face-status.js";

/** status/general, and status/cairn: the JSON that HTTP serves as /status. */
export function statusModule({ clock }: Environment, pipelines: Pipelines, status: () => object): Module {
  const startedAt = clock.wallTime();
  const { faces, fib, pit, caching, dispatcher } = pipelines;
  return {
    datasets: {
      general() {
        const total = new FaceCounters();
        for (const counters of faces.totals().values()) total.add(counters);
        return [
          text(Type.NfdVersion, `cairn-${VERSION}`),
          nni(Type.StartTimestamp, startedAt),
          nni(Type.CurrentTimestamp, clock.wallTime()),
          // There is no name tree. These are the tables that NFD's indexes.
          nni(Type.NNameTreeEntries, fib.size + pit.size + dispatcher.strategies.size),
          nni(Type.NFibEntries, fib.size),
          nni(Type.NPitEntries, pit.size),
          nni(Type.NMeasurementsEntries, 0),
          nni(Type.NCsEntries, caching.store.size),
          packetCounters(total),
          nni(Type.NSatisfiedInterests, pipelines.satisfied),
          nni(Type.NUnsatisfiedInterests, pipelines.unsatisfied),
        ];
      },
      cairn: () => [Buffer.from(JSON.stringify(status())).toString("latin1")],
    },
  };
}
