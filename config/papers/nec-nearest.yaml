# Yang, Deng and Wang, IEEE Access 2020, section V.C, with the nearest-replica routing of section III.A. The network is
# that of nec.yaml. The paper's name resolution service knows every copy at once and for nothing; here the radius spans
# the network, and summaries take time. The rate is 20 times the paper's, so that fewer of them are simulated.
description: NEC against LCE, LCD, ProbCache and CL4M, with and without nearest-replica routing.
topology: {generator: transit-stub, transitDomains: 2, transitNodes: 4, stubsPerNode: 1, stubNodes: 3, producerDelayMs: 34}
workload: {contents: 2000, alpha: 0.8, rate: 200, warmup: 12000, requests: 8000}
cache:
  ratio: 1 # all stores together, over the catalogue
  nearestReplica: [{radius: 16}, false]
  placement: [lce, lcd, probcache+, cl4m, nec]
