# 27 runs of 12,000 requests: cairn sim config/experiments/failures.yaml
description: Lossy links, while a link and then a router fail and return.
topology: {file: ../topologies/campus.yaml, loss: [0, 0.01, 0.03]}
workload: {contents: 2000, rate: 100, warmup: 3000, requests: 9000, timeoutMs: 500, retries: 3}
cache: {capacity: 100, placement: [none, lce, nec]}
failures: # seconds count from the start of the warm-up, which here takes about 30
  - {link: [gateway, core-1], atSeconds: 45, forSeconds: 20}
  - {router: core-1, atSeconds: 80, forSeconds: 10}
rerouteMs: 5000 # longer than consumers keep trying, so some requests fail
seed: [1, 2, 3]
