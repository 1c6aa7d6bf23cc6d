# cairn plan config/nccm/ring-problem.yaml
#
# Six routers in a ring, far from the server. Each of three caches has room for half of /video, and each of three
# consumers sits between two of them. With plain halves, some consumer finds the same half on both sides. With coded
# halves, any two will do.
routers:
  - {id: r1, requests: [/video]}
  - {id: r2, capacity: 1, cacheCost: 1}    # capacity in chunks; the cost of holding one
  - {id: r3, requests: [/video]}
  - {id: r4, capacity: 1, cacheCost: 1}
  - {id: r5, requests: [/video]}
  - {id: r6, capacity: 1, cacheCost: 1}
  - {id: s}
links:                                     # cost for each chunk, in each direction; 1 if not given
  - {a: r1, b: r2}
  - {a: r2, b: r3}
  - {a: r3, b: r4}
  - {a: r4, b: r5}
  - {a: r5, b: r6}
  - {a: r6, b: r1}
  - {a: s, b: r2, cost: 10}
contents:
  - {name: /video, chunks: 2, servers: [s]}
