# Yang, Deng and Wang, IEEE Access 2020, Figure 9. One content is asked for `warmup` times along a path of eight routers,
# and the next request is measured: meanHops is 1 once a copy has reached the edge.
description: How many requests bring an item to the edge.
topology: {generator: path, nodes: 8}
workload: {contents: 1, rate: 0.1, warmup: [1, 2, 3, 4, 5, 6, 8], requests: 1}
cache:
  placement: [lcd, probcache+, nec, {name: nec, spread: false}]
seed: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
