# Short enough to run on real daemons, in about three minutes. Compare:
#   cairn sim config/experiments/live.yaml
#   cairn testbed run config/experiments/live.yaml
description: Four schemes on the network of the compose demo.
topology: {file: ../../deploy/demo.yaml}
workload: {contents: 1000, alpha: 0.9, rate: 120, warmup: 2000, requests: 3000}
cache:
  capacity: 40
  placement: [lce, nec, eecp, dee]
