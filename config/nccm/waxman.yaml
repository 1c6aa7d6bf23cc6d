# NCCM under live demand, beside schemes with no controller: cairn sim config/nccm/waxman.yaml
description: Coded and uncoded caching on a Waxman network, as downloads overlap more and more.
topology: {generator: waxman, nodes: 10, alpha: 0.7, beta: 0.7, cost: delay, consumers: all, producers: [r1]}
workload: {contents: 20, alpha: 0.8, segments: 16, size: 4096, rate: [2, 200], warmup: 1500, requests: 1500}
cache:
  capacity: 32
  placement: [nccm, none, lce, gain]
controller: {threshold: 0}
