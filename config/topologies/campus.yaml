# A small network in Cairn's own format: three buildings, a ring of core routers, and a distant server.
# See what is read from it with: cairn topology config/topologies/campus.yaml
routers:
  - {id: gateway, x: 4, y: 4, capacity: 0} # forwards, and stores nothing
  - {id: core-1, x: 2.5, y: 3}
  - {id: core-2, x: 5.5, y: 3}
  - {id: science, x: 1, y: 1.5}
  - {id: library, x: 4, y: 1.5}
  - {id: halls, x: 7, y: 1.5}
  - {id: lab-1, x: 0, y: 0}
  - {id: lab-2, x: 2, y: 0}
  - {id: reading-room, x: 4, y: 0}
  - {id: hall-1, x: 6, y: 0}
  - {id: hall-2, x: 8, y: 0}

links: # delays are one way; routes follow the least cost, and a link costs 1 unless it says otherwise
  - {a: gateway, b: core-1, delayMs: 4}
  - {a: gateway, b: core-2, delayMs: 4}
  - {a: core-1, b: core-2, delayMs: 2}
  - {a: core-1, b: science, delayMs: 2}
  - {a: core-1, b: library, delayMs: 2}
  - {a: core-2, b: library, delayMs: 3, cost: 2} # a spare
  - {a: core-2, b: halls, delayMs: 3}
  - {a: science, b: lab-1, delayMs: 1}
  - {a: science, b: lab-2, delayMs: 1}
  - {a: library, b: reading-room, delayMs: 1}
  - {a: halls, b: hall-1, delayMs: 1}
  - {a: halls, b: hall-2, delayMs: 1}

consumers:
  - lab-1
  - lab-2
  - reading-room
  - {at: hall-1, weight: 2} # twice the requests of the others
  - {at: hall-2, weight: 2}

producers:
  - {at: gateway, delayMs: 20}
