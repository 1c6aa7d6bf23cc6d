# 18 runs of 20,000 requests: cairn sim config/experiments/classes.yaml
description: Segmented video beside web objects of mixed sizes, under pairs of placement and replacement.
topology: {file: ../topologies/campus.yaml}
workload:
  rate: 200
  warmup: 10000
  requests: 10000
  classes:
    - {name: video, share: 1, contents: 200, alpha: 1.1, segments: 8, size: 4000, consumers: [hall-1, hall-2]}
    - {name: web, share: 4, contents: 5000, size: {min: 200, max: 8000}}
cache:
  capacity: 200
  schemes:
    - {placement: lce, replacement: [lru, sieve, s3fifo]}
    - {placement: {name: nec, spread: [true, false]}}
    - {placement: eecp, replacement: popularity}
seed: [1, 2, 3]
