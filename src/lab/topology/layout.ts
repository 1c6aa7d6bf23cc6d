import forceAtlas2Module from "graphology-layout-forceatlas2";

import { seededRandom } from "../../base/random.js";
import { graphOf } from "./graph.js";
import type { Topology } from "./model.js";

// The package is CommonJS, but its types describe a default export.
const forceAtlas2 = forceAtlas2Module as unknown as typeof forceAtlas2Module.default;

export interface Position {
  x: number;
  y: number;
}

/** Where to draw each router, within `width` by `height`; y grows downwards. The same for the same topology. */
export function layoutOf(topology: Topology, width: number, height: number): Position[] {
  const points = givenPositions(topology) ?? forcedPositions(topology);
  const range = (axis: "x" | "y"): { middle: number; span: number } => {
    const values = points.map((point) => point[axis]).sort((a, b) => a - b);
    return { middle: values[0] / 2 + values.at(-1)! / 2, span: values.at(-1)! - values[0] || Number.EPSILON };
  };
  const [across, down] = [range("x"), range("y")];
  // Some stretching fills the frame better, and leaves a map recognisable.
  const scale = 1.6 * Math.min(width / across.span, height / down.span);
  return points.map(({ x, y }) => ({
    x: width / 2 + (x - across.middle) * Math.min(scale, width / across.span),
    y: height / 2 - (y - down.middle) * Math.min(scale, height / down.span),
  }));
}

/** The file's own positions, if most routers have one. The others go between their neighbours. */
function givenPositions(topology: Topology): Position[] | undefined {
  const points = topology.routers.map(({ x, y }) => (x === undefined || y === undefined ? undefined : { x, y }));
  const known = points.filter((point) => point !== undefined);
  if (new Set(known.map(({ x, y }) => `${x} ${y}`)).size <= points.length / 2) return undefined;

  const graph = graphOf(topology);
  const random = seededRandom("layout");
  const mean = (some: Position[], axis: "x" | "y"): number =>
    some.reduce((sum, point) => sum + point[axis] / some.length, 0);
  const centre = { x: mean(known, "x"), y: mean(known, "y") };
  const spread = known.reduce((sum, { x, y }) => sum + Math.hypot(x - centre.x, y - centre.y) / known.length, 0);
  for (const router of points.keys()) {
    if (points[router]) continue;
    const placed = graph.neighbors(router).flatMap((neighbor) => points[Number(neighbor)] ?? []);
    const near = placed.length > 0 ? placed : [centre];
    const angle = 2 * Math.PI * random();
    points[router] = {
      x: mean(near, "x") + (Math.cos(angle) * spread) / 5,
      y: mean(near, "y") + (Math.sin(angle) * spread) / 5,
    };
  }
  return points as Position[];
}

function forcedPositions(topology: Topology): Position[] {
  const graph = graphOf(topology);
  const random = seededRandom("layout");
  graph.updateEachNodeAttributes(() => ({ x: 100 * random(), y: 100 * random() }));
  const iterations = Math.max(10, Math.min(600, Math.floor(150_000 / graph.order)));
  const settings = {
    ...forceAtlas2.inferSettings(graph),
    barnesHutOptimize: graph.order > 500,
    gravity: 0.01,
    slowDown: 2,
  };
  const positions = forceAtlas2(graph, { iterations, settings });
  return topology.routers.map((_, router) => positions[router]);
}
