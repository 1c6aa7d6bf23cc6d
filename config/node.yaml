# One router. Every key is optional; docs/configuration.md lists them all.
#   cairn check config/node.yaml
#   cairn run --config config/node.yaml

name: r1                 # in logs, metrics and neighbours' tables; default: the host's name
edge: true               # users attach here: edge-degree 0

# Without this key: NFD's socket (or a per-user one), and UDP, TCP and WebSocket on loopback only.
# listen:
#   - unix:///run/nfd/nfd.sock
#   - udp://0.0.0.0:6363
#   - tcp://0.0.0.0:6363
#   - ws://127.0.0.1:9696
http: 127.0.0.1:9363     # /metrics, /healthz, /readyz, /status

# Other Cairn routers. Each of two neighbours lists the other, and listens where the other looks for it.
# neighbors:
#   - udp://r2:6363
#   - {uri: "udp://r3:6363", cost: 5, mtu: 1400}
# neighborProtocol:
#   keyFile: neighbors.key   # one secret for the whole network: authenticates what neighbours say

# Static routes, to a neighbour or to any NDN forwarder.
# routes:
#   - {prefix: /video, via: "udp://r2:6363", cost: 10}

# strategies:
#   - {prefix: /sync, strategy: multicast}     # everything else: best-route

cache:
  capacity: 65536        # packets
  maxBytes: 2147483648   # whichever is reached first
  placement: gain        # recommended; with options: {name: gain, spill: false}; or your own: ./mine.js
  # replacement: lru     # default: the one that the placement names

log:
  level: info            # debug shows each caching decision
