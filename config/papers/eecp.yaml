# An and Luo, IEEE Access 2018, section V. The first value of each list is the default, which run.mjs holds while it
# sweeps another. The paper has a transit-stub graph of 210 routers and floods its Interests; this is a small one with
# best routes. It gives caches in MB but no content size, so 15 packets is an assumption.
description: EECP and NCCR against LCE and APC, by cache size, content count and skew.
topology: {generator: transit-stub, transitDomains: 3, transitNodes: 2, stubsPerNode: 1, stubNodes: 3}
workload:
  contents: [2000, 500, 5000]
  alpha: [0.8, 0.6, 1]
  ratePerConsumer: 50 # EECP's threshold is absolute, so its results depend on this
  warmup: 14000
  requests: 10000
cache:
  capacity: [15, 5, 100]
  schemes:
    - lce
    - apc
    - {placement: eecp, replacement: [lru, popularity, nccr]} # popularity is NCCR with no migration
