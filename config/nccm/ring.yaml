# The network of ring-problem.yaml, simulated or as real daemons:
#   cairn sim config/nccm/ring.yaml
#   cairn testbed run config/nccm/ring.yaml --set cache.placement=nccm
description: Three caches with room for half a video each, coded and uncoded.
topology:
  routers: [r1, {id: r2, capacity: 32}, r3, {id: r4, capacity: 32}, r5, {id: r6, capacity: 32}, s]
  links:
    - {a: r1, b: r2}
    - {a: r2, b: r3}
    - {a: r3, b: r4}
    - {a: r4, b: r5}
    - {a: r5, b: r6}
    - {a: r6, b: r1}
    - {a: s, b: r2, cost: 10}
  delayMs: 2
  cost: 1
  consumers: [r1, r3, r5]
  producers: [s]
workload: {contents: 1, segments: 64, size: 4096, rate: 2, warmup: 40, requests: 60}
cache:
  capacity: 0
  placement: [nccm, lce, gain]
controller: {at: s, planMs: 2000}
