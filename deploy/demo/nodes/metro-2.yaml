name: metro-2
edge: false
cache:
  capacity: 300
  placement: gain
access:
  subnets: [10.0.0.0/8, 100.64.0.0/10, 172.16.0.0/12, 192.168.0.0/16]
listen: ["unix:///run/nfd/nfd.sock", "udp://0.0.0.0:6363", "tcp://0.0.0.0:6363"]
http: "0.0.0.0:9363"
neighbors:
  - {uri: "udp://core-2:6363", cost: 1, delayMs: 3}
  - {uri: "udp://core-1:6363", cost: 3, delayMs: 6}
  - {uri: "udp://edge-2:6363", cost: 2, delayMs: 2}
  - {uri: "udp://edge-3:6363", cost: 1, delayMs: 1}
