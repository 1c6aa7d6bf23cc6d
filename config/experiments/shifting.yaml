# 36 runs of 40,000 requests: cairn sim config/experiments/shifting.yaml
description: How well schemes keep up when contents stay popular only for a while.
topology: {generator: tree, depth: 4, producerDelayMs: 20}
workload:
  contents: 5000
  rate: 400
  lifetimeSeconds: [3, 30, 300]
  warmup: 20000
  requests: 20000
cache: {capacity: 50, placement: [lce, lcd, nec, dee]}
seed: [1, 2, 3]
