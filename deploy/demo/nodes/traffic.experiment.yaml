topology:
  routers:
    - {id: origin}
    - {id: core-1}
    - {id: core-2}
    - {id: metro-1}
    - {id: metro-2}
    - {id: edge-1}
    - {id: edge-2}
    - {id: edge-3}
  links:
    - {a: origin, b: core-1, delayMs: 10, cost: 2}
    - {a: origin, b: core-2, delayMs: 12, cost: 3}
    - {a: core-1, b: metro-1, delayMs: 3, cost: 1}
    - {a: core-2, b: metro-2, delayMs: 3, cost: 1}
    - {a: core-1, b: metro-2, delayMs: 6, cost: 3}
    - {a: core-2, b: metro-1, delayMs: 6, cost: 3}
    - {a: metro-1, b: edge-1, delayMs: 1, cost: 1}
    - {a: metro-1, b: edge-2, delayMs: 1, cost: 1}
    - {a: metro-2, b: edge-2, delayMs: 2, cost: 2}
    - {a: metro-2, b: edge-3, delayMs: 1, cost: 1}
    - {a: edge-1, b: edge-2, delayMs: 2, cost: 3}
    - {a: edge-2, b: edge-3, delayMs: 2, cost: 3}
  consumers:
    - {at: edge-1, delayMs: 1, weight: 1}
    - {at: edge-2, delayMs: 1, weight: 1}
    - {at: edge-3, delayMs: 1, weight: 1}
  producers:
    - {at: origin, delayMs: 10}
workload:
  rate: 150
  timeoutMs: 4000
  retries: 3
  window: 16
  classes:
    - name: all
      prefix: /demo
      contents: 10000
      size:
        min: 1024
        max: 1024
      segments: 1
      share: 1
      alpha: 0.9
      consumers: [edge-1, edge-2, edge-3]
