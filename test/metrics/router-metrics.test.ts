import { expect, test } from "vitest";

import { routerMetrics } from "../../src/metrics/router-metrics.js";
import { Network } from "../support/network.js";

async function scrape(router) {
  const lines = (await routerMetrics(router)()).split("\n").filter((line) => /^\w/.test(line));
  return Object.fromEntries(
    lines.map((line) => [line.slice(0, line.lastIndexOf(" ")), Number(line.split(" ").at(-1))]),
  );
}

test("the figures follow the traffic, and control packets count in none of the store's", async () => {
  const net = await Network.chain(3, { placement: "lce", capacity: 1 });
  const [consumer] = [net.app("r0"), net.producer("r2")];
  for (const name of ["/a", "/a", "/b", "/cairn/control/x"]) net.fetch(consumer, name);
  const [{ size }, , , control] = consumer.data;
  const metrics = await scrape(net.routers.r0);
  expect(metrics).toMatchObject({
    cairn_cs_hits_total: 1,
    cairn_cs_misses_total: 2,
    cairn_cs_inserts_total: 2,
    cairn_cs_evictions_total: 1,
    cairn_cs_entries: 1,
    cairn_pit_entries: 0,
    cairn_neighbors: 1,
    cairn_edge_degree: 0,
    cairn_ego_betweenness: 0,
    'cairn_neighbor_delay_seconds{face="udp://r1"}': 0.001,
    'cairn_packets_total{face="udp://r1",direction="in",type="data"}': 3,
    'cairn_placement_decisions_total{placement="lce",outcome="stored"}': 2,
    // Every router on the way stored, which resets Hops but not this.
    'cairn_response_hops_bucket{le="0"}': 1,
    'cairn_response_hops_bucket{le="2"}': 1,
    'cairn_response_hops_bucket{le="3"}': 3,
    'cairn_upstream_rtt_seconds_bucket{le="0.005"}': 3,
  });
  expect(metrics.cairn_upstream_rtt_seconds_sum).toBeCloseTo(0.012);
  expect(metrics.cairn_energy_transport_joules_total / (8 * (3 * size + control.size) * 2.15e-8)).toBeCloseTo(1);
  expect(metrics.cairn_energy_caching_joules_total / (8 * size * 0.396 * 1e-9)).toBeCloseTo(1);
});

test("faces that come and go add no label, and take nothing from a total", async () => {
  const net = new Network();
  const router = await net.add("r", { name: 'a"b\nc' });
  const series: number[] = [];
  for (let index = 0; index < 5; index++) {
    const app = net.app("r");
    net.fetch(app, `/${index}`);
    app.face.peer.close();
    series.push(Object.keys(await scrape(router)).length);
  }
  expect(new Set(series).size).toBe(1);
  const metrics = await scrape(router);
  expect(metrics['cairn_drops_total{face="app",reason="no-route"}']).toBe(5);
  expect(Object.keys(metrics).find((name) => name.startsWith("cairn_info"))).toContain('name="a\\"b\\nc"');
});
