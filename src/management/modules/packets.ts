// Two datasets of Cairn's own, in JSON. Their arguments are generic components:
//   packets/trace/<Interest>          the hops, or null while the trace runs: then ask again
//   packets/dump/<prefix>/<number>    the lines from that number on
import type { Environment } from "../../base/environment.js";
import type { Face } from "../../forwarder/face.js";
import type { Pipelines } from "../../forwarder/pipelines.js";
import { Dumper } from "../../inspect/dumper.js";
import type { Tracer } from "../../inspect/tracer.js";
import type { TraceHop } from "../../inspect/walk.js";
import { InterestView } from "../../wire/interest.js";
import { MalformedPacket } from "../../wire/tlv.js";
import { componentValue, type Encoded } from "../codec.js";
import { full, type Module } from "../command.js";

const MAX_TRACES = 16;

/** Each takes one character for a byte. */
const json = (value: unknown): Encoded[] => [Buffer.from(JSON.stringify(value)).toString("latin1")];

export function packetsModule(env: Environment, pipelines: Pipelines, tracer: Tracer): Module {
  const dumper = new Dumper(env, pipelines);
  /** A face has one trace at a time, which is kept until it has been fetched. */
  const traces = new Map<Face, { query: string; hops?: TraceHop[] }>();
  let running = 0;
  pipelines.faces.events.add((face, event) => event === "destroyed" && traces.delete(face));

  return {
    datasets: {
      trace: ({ face, rest: [query] }) => {
        if (query === undefined || face.closed) throw new MalformedPacket("a trace has no Interest, or no reader");
        if (traces.get(face)?.query !== query) {
          const interest = InterestView.parse(componentValue(query));
          if (running >= MAX_TRACES) {
            env.limitHits.add("traces");
            return full("traces");
          }
          const trace: { query: string; hops?: TraceHop[] } = { query };
          tracer.trace(interest, face, (hops) => {
            trace.hops = hops;
            running--;
          });
          running++;
          traces.set(face, trace);
        }
        const { hops = null } = traces.get(face)!;
        if (hops) traces.delete(face);
        return json(hops);
      },

      dump: ({ face, rest }) => {
        const [prefix = "", from = ""] = rest.map((component) => componentValue(component).toString("latin1"));
        if (!/^\d{1,15}$/.test(from)) throw new MalformedPacket("a dump's line number cannot be read");
        const page = dumper.read(face, prefix, Number(from));
        return typeof page === "string" ? { code: 503, text: page } : json(page);
      },
    },
  };
}
