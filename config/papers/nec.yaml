# Yang, Deng and Wang, IEEE Access 2020, section V.C. The first value of each list is the default, which run.mjs holds
# while it sweeps another. A transit-stub graph of GEANT's size stands in for the ISP maps, shifting popularity for the
# YouTube trace, and the catalogue is 500 times smaller. nec-diffusion.yaml has the experiment of section V.B.
description: NEC against LCE, LCD, ProbCache and CL4M, by cache size, content count and skew.
topology: {generator: transit-stub, transitDomains: 2, transitNodes: 4, stubsPerNode: 1, stubNodes: 3, producerDelayMs: 34}
workload:
  - {name: stationary, contents: [2000, 500, 10000], alpha: [0.8, 0.6, 1], rate: 10, warmup: 12000, requests: 8000}
  - {name: shifting, contents: 2000, alpha: 0.8, lifetimeSeconds: 200, rate: 10, warmup: 12000, requests: 8000}
cache:
  ratio: [0.2, 0.05, 1] # all stores together, over the catalogue
  placement: [lce, lcd, probcache+, cl4m, nec]
