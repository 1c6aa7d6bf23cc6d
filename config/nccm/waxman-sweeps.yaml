# cairn plan --sweeps config/nccm/waxman-sweeps.yaml
#
# Figures 5 to 12 of the NCCM paper, on random Waxman networks. Sizes are in Mb and costs per Mb, as there.
base: {routers: 10, alpha: 0.7, mu: 0.7, chunkSize: 10, cacheSize: 200, contentSize: 300, contents: 20, requests: 4, cacheCost: 0.05}
sweeps:
  chunkSize: [5, 10, 20, 30]          # Figure 5
  cacheSize: [50, 100, 200, 300]      # 6
  contentSize: [200, 300, 450]        # 7
  contents: [10, 20, 35]              # 8
  requests: [2, 4, 8, 12]             # 9
  cacheCost: [0.01, 0.05, 1, 5]       # 10
  routers: [4, 10, 25, 50]            # 11: eta from 0.01 to 0.125, on an area of 400
  alpha: [0.5, 0.7, 1.5]              # 12
seeds: 3
iterations: 30                        # of Algorithm 2
measure: true                         # also carry out each exact plan on simulated routers
