# Huang et al., Journal of Electronics & Information Technology 2017, section 3. The first value of each list is the
# default, which run.mjs holds while it sweeps another. A sparse Waxman graph of 19 routers stands in for ARPA, and a
# content is taken to be 1 MB. The results for each level are in classes.csv.
description: CLPC against CEE, Prob(0.7) and Betw, by cache size, content count, skew and level.
topology:
  generator: waxman
  nodes: 19
  consumers: [{at: r1, level: 1}, {at: r2, level: 2}, {at: r3, level: 3}, {at: r4, level: 4}]
  producers: [r5]
workload:
  - name: zipf
    contents: [1000, 200, 3200]
    alpha: [0.7, 0.3, 1]
    ratePerConsumer: 100
    warmup: 10000
    requests: 10000
  - name: level by client # the same contents for all
    prefix: /content
    contents: 1000
    alpha: 0.7
    ratePerConsumer: 100
    warmup: 10000
    requests: 10000
    classes: &levels
      - {name: level-1, level: 1}
      - {name: level-2, level: 2}
      - {name: level-3, level: 3}
      - {name: level-4, level: 4}
  - name: level by content # a quarter of the contents at each level
    contents: 250
    alpha: 0.7
    ratePerConsumer: 100
    warmup: 10000
    requests: 10000
    classes: *levels
cache:
  capacity: [70, 10, 190]
  placement: [lce, prob, cl4m, clpc]
