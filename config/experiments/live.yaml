# Short enough to run on real daemons, in about two minutes. Compare:
#   cairn sim config/experiments/live.yaml
#   cairn testbed run config/experiments/live.yaml
description: Four schemes on the network of the compose demo.
topology: {file: ../../deploy/demo.yaml}
workload: {contents: 1000, alpha: 0.9, rate: 300, warmup: 3000, requests: 4000}
cache:
  capacity: 40
  placement: [lce, nec, eecp, dee]
