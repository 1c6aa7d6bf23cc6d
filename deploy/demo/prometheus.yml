global:
  scrape_interval: 5s
  evaluation_interval: 5s
rule_files: [alerts.yml]
scrape_configs:
  - job_name: cairn
    static_configs:
      - targets: ["origin:9363", "core-1:9363", "core-2:9363", "metro-1:9363", "metro-2:9363", "edge-1:9363", "edge-2:9363", "edge-3:9363"]
    relabel_configs:
      - source_labels: [__address__]
        regex: "(.*):.*"
        target_label: instance
