# About ten seconds on two cores: cairn sim config/experiments/quick.yaml
description: Four schemes on a small campus network, as its caches grow.
topology: {file: ../topologies/campus.yaml}
workload: {contents: 1000, alpha: 0.9, rate: 250, warmup: 4000, requests: 4000}
cache:
  capacity: [10, 25, 50] # a list makes a sweep
  placement: [lce, nec, eecp, dee]
seed: [1, 2, 3]
