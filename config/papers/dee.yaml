# Wu et al., Journal of Communications 2016, section V. The first value of each list is the default, which run.mjs holds
# while it sweeps another. A transit-stub graph with one gateway stands in for the campus network, whose catalogue this
# is. The producer is far in delay, but one link away. Energy is reckoned with An and Luo's constants, not this paper's.
description: DEE's two dilutions and two victims against CEE and ProbCache, by cache size, content count and skew.
topology: {generator: transit-stub, transitDomains: 1, transitNodes: 4, stubsPerNode: 2, stubNodes: 3, producerDelayMs: 50}
workload:
  contents: [2000, 500, 10000]
  alpha: [0.9, 0.5, 1.3]
  ratePerConsumer: 1
  warmup: 10000
  requests: 8000
cache:
  capacity: [10, 2, 60] # 0.5%, 0.1% and 3% of 2000 contents
  schemes:
    - lce
    - {placement: {name: probcache, uniform: true}} # 1/hops, as this paper describes it
    - probcache
    - probcache+
    - {placement: {name: dee, dilution: [window, linear]}, replacement: [benefit, lru]}
