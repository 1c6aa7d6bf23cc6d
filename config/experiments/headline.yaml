# The README's figure for caching, and the first tables of docs/choosing-a-scheme.md. A few minutes.
description: The main schemes on two generated networks, under steady, shifting and live demand.
topology:
  - {name: waxman, generator: waxman, nodes: 24, alpha: 0.3, seed: 7, producers: [{at: r1, delayMs: 5}, {at: r2, delayMs: 40}]}
  - {name: tree, generator: tree, depth: 4, delayMs: 5, producerDelayMs: 20}
workload:
  - {name: steady, contents: 5000, alpha: 0.8, rate: 400, warmup: 12000, requests: 8000}
  - {name: shifting, contents: 5000, alpha: 0.9, lifetimeSeconds: 10, rate: 400, warmup: 12000, requests: 8000}
  - {name: live, live: {channels: 6, viewers: 40, behindSeconds: 3}, rate: 400, warmup: 12000, requests: 8000}
cache:
  capacity: 40
  schemes:
    - lce
    - lcd
    - nec
    - dee
    - clpc
    - {placement: eecp, replacement: nccr}
    - {placement: lce, nearestReplica: true}
    - hash
    - gain
seed: [1, 2, 3]
