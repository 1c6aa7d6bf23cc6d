# The network of the top-level docker-compose.yml. After changing it, write that file and deploy/demo/ again:
#   npx vitest run test/lab/testbed/export.test.ts --update
description: Four tiers, in which every router has a second way to the origin.
topology:
  name: demo
  routers:
    - {id: origin, x: 4, y: 3}
    - {id: core-1, x: 2, y: 2}
    - {id: core-2, x: 6, y: 2}
    - {id: metro-1, x: 2, y: 1}
    - {id: metro-2, x: 6, y: 1}
    - {id: edge-1, x: 0, y: 0}
    - {id: edge-2, x: 4, y: 0}
    - {id: edge-3, x: 8, y: 0}
  links:
    - {a: origin, b: core-1, delayMs: 10, cost: 2}
    - {a: origin, b: core-2, delayMs: 12, cost: 3}
    - {a: core-1, b: metro-1, delayMs: 3, cost: 1}
    - {a: core-2, b: metro-2, delayMs: 3, cost: 1}
    - {a: core-1, b: metro-2, delayMs: 6, cost: 3}
    - {a: core-2, b: metro-1, delayMs: 6, cost: 3}
    - {a: metro-1, b: edge-1, delayMs: 1, cost: 1}
    - {a: metro-1, b: edge-2, delayMs: 1, cost: 1}
    - {a: metro-2, b: edge-2, delayMs: 2, cost: 2}
    - {a: metro-2, b: edge-3, delayMs: 1, cost: 1}
    - {a: edge-1, b: edge-2, delayMs: 2, cost: 3}
    - {a: edge-2, b: edge-3, delayMs: 2, cost: 3}
  consumers: [edge-1, edge-2, edge-3]
  producers: [{at: origin, delayMs: 10}]
workload: {prefix: /demo, contents: 10000, alpha: 0.9, rate: 150, warmup: 30000, requests: 30000}
cache: {capacity: 300, placement: gain}
