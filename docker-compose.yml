# A live NDN network: `docker compose up --build`, then open Prometheus at http://127.0.0.1:9090. See docs/docker.md.
# CAIRN_SCHEME chooses the placement, and `--profile grafana` adds Grafana on 127.0.0.1:3000.
# Generated from deploy/demo.yaml, which says how to write it again.
services:
  origin:
    image: "ndn-cairn:testbed"
    build:
      context: "."
      dockerfile: deploy/Dockerfile
      args:
        NODE_IMAGE: "${NODE_IMAGE:-node:24-slim}"
    command: [run, --config, /etc/cairn/origin.yaml, --set, "cache.placement=${CAIRN_SCHEME:-gain}"]
    volumes: ["./deploy/demo/nodes:/etc/cairn:ro"]
    logging:
      driver: json-file
      options:
        max-size: 10m
  core-1:
    image: "ndn-cairn:testbed"
    pull_policy: never
    depends_on: [origin]
    command: [run, --config, /etc/cairn/core-1.yaml, --set, "cache.placement=${CAIRN_SCHEME:-gain}"]
    volumes: ["./deploy/demo/nodes:/etc/cairn:ro"]
    logging:
      driver: json-file
      options:
        max-size: 10m
  core-2:
    image: "ndn-cairn:testbed"
    pull_policy: never
    depends_on: [origin]
    command: [run, --config, /etc/cairn/core-2.yaml, --set, "cache.placement=${CAIRN_SCHEME:-gain}"]
    volumes: ["./deploy/demo/nodes:/etc/cairn:ro"]
    logging:
      driver: json-file
      options:
        max-size: 10m
  metro-1:
    image: "ndn-cairn:testbed"
    pull_policy: never
    depends_on: [origin]
    command: [run, --config, /etc/cairn/metro-1.yaml, --set, "cache.placement=${CAIRN_SCHEME:-gain}"]
    volumes: ["./deploy/demo/nodes:/etc/cairn:ro"]
    logging:
      driver: json-file
      options:
        max-size: 10m
  metro-2:
    image: "ndn-cairn:testbed"
    pull_policy: never
    depends_on: [origin]
    command: [run, --config, /etc/cairn/metro-2.yaml, --set, "cache.placement=${CAIRN_SCHEME:-gain}"]
    volumes: ["./deploy/demo/nodes:/etc/cairn:ro"]
    logging:
      driver: json-file
      options:
        max-size: 10m
  edge-1:
    image: "ndn-cairn:testbed"
    pull_policy: never
    depends_on: [origin]
    command: [run, --config, /etc/cairn/edge-1.yaml, --set, "cache.placement=${CAIRN_SCHEME:-gain}"]
    volumes: ["./deploy/demo/nodes:/etc/cairn:ro"]
    logging:
      driver: json-file
      options:
        max-size: 10m
    ports: ["127.0.0.1:${CAIRN_PORT:-6363}:6363"]
  edge-2:
    image: "ndn-cairn:testbed"
    pull_policy: never
    depends_on: [origin]
    command: [run, --config, /etc/cairn/edge-2.yaml, --set, "cache.placement=${CAIRN_SCHEME:-gain}"]
    volumes: ["./deploy/demo/nodes:/etc/cairn:ro"]
    logging:
      driver: json-file
      options:
        max-size: 10m
  edge-3:
    image: "ndn-cairn:testbed"
    pull_policy: never
    depends_on: [origin]
    command: [run, --config, /etc/cairn/edge-3.yaml, --set, "cache.placement=${CAIRN_SCHEME:-gain}"]
    volumes: ["./deploy/demo/nodes:/etc/cairn:ro"]
    logging:
      driver: json-file
      options:
        max-size: 10m
  producers:
    image: "ndn-cairn:testbed"
    pull_policy: never
    depends_on: [origin]
    command: [traffic, produce, /etc/cairn/traffic.experiment.yaml, --router, "tcp://{router}:6363"]
    volumes: ["./deploy/demo/nodes:/etc/cairn:ro"]
    healthcheck:
      disable: true
    logging:
      driver: json-file
      options:
        max-size: 10m
  consumers:
    image: "ndn-cairn:testbed"
    pull_policy: never
    depends_on: [origin]
    command: [traffic, consume, /etc/cairn/traffic.experiment.yaml, --router, "tcp://{router}:6363"]
    volumes: ["./deploy/demo/nodes:/etc/cairn:ro"]
    healthcheck:
      disable: true
    logging:
      driver: json-file
      options:
        max-size: 10m
  prometheus:
    image: "${PROMETHEUS_IMAGE:-prom/prometheus:v3.5.0}"
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - "./deploy/demo/prometheus.yml:/etc/prometheus/prometheus.yml:ro"
      - {type: bind, source: ./deploy/prometheus/alerts.yml, target: /etc/prometheus/alerts.yml, read_only: true}
  grafana:
    image: "${GRAFANA_IMAGE:-grafana/grafana:12.1.0}"
    profiles: [grafana]
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/cairn.json
    volumes:
      - {type: bind, source: ./deploy/grafana/provisioning, target: /etc/grafana/provisioning, read_only: true}
      - {type: bind, source: ./deploy/grafana/dashboards, target: /etc/grafana/dashboards, read_only: true}
