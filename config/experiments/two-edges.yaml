description: Two edge routers 1 ms apart, each 40 ms from the producer, with room for half of a uniform catalogue.
topology:
  routers: [{id: a}, {id: b}, {id: core, capacity: 0}]
  links:
    - {a: a, b: b, delayMs: 1, cost: 1}
    - {a: a, b: core, delayMs: 40, cost: 40}
    - {a: b, b: core, delayMs: 40, cost: 40}
  consumers: [{at: a}, {at: b}]
  producers: [{at: core}]
workload: {contents: 400, alpha: 0, rate: 200, warmup: 2000, requests: 3000}
cache:
  capacity: 200
  schemes:
    - lce
    - {placement: lce, nearestReplica: true}
    - hash
    - gain
