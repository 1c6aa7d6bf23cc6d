# Under a minute. headline.yaml is a larger comparison, with several seeds.
description: The main schemes on one network, as the traffic changes.
topology: {generator: waxman, nodes: 24, alpha: 0.3, seed: 7, producers: [{at: r1, delayMs: 5}, {at: r2, delayMs: 40}]}
workload:
  - {name: flat, contents: 2000, alpha: 0.6, ratePerConsumer: 50, warmup: 15000, requests: 10000}
  - {name: steep, contents: 2000, alpha: 1.1, ratePerConsumer: 50, warmup: 15000, requests: 10000}
  - {name: shifting, contents: 2000, alpha: 0.9, lifetimeSeconds: 10, ratePerConsumer: 50, warmup: 15000, requests: 10000}
cache:
  capacity: 20
  schemes: [lce, lcd, nec, dee, clpc, {placement: eecp, replacement: nccr}, gain]
