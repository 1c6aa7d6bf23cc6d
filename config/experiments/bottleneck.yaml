# 18 runs of 120 downloads: cairn sim config/experiments/bottleneck.yaml
description: Downloads of 200 kB share one link of 10 Mbit/s, with a fixed or an adapting window.
topology:
  routers: [home, isp, server]
  links:
    - {a: home, b: isp, delayMs: 2}
    - {a: isp, b: server, delayMs: 10, bandwidthMbps: 10, queuePackets: 50}
  consumers: [home]
  producers: [server]
workload: {contents: 200, segments: 200, rate: 3, warmup: 20, requests: 100, window: [4, 128, aimd]}
cache: {capacity: 4000, placement: [none, lce]}
seed: [1, 2, 3]
