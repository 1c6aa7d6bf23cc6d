name: second-chance
topology: {generator: tree, depth: 3}
workload: {contents: 1000, warmup: 4000, requests: 4000}
cache:
  capacity: 20
  placement: [lce, lcd, ./second-chance.ts]
