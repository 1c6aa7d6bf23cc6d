# promtool test rules test/system/alerts.test.yml
rule_files: [../../deploy/prometheus/alerts.yml]
evaluation_interval: 15s
tests:
  - name: a healthy router raises nothing
    interval: 15s
    input_series:
      - {series: 'up{job="cairn", instance="a"}', values: 1x100}
      - {series: 'cairn_neighbor_up{instance="a", face="udp://b"}', values: 1x100}
      - {series: 'cairn_edge_degree{instance="a"}', values: 2x100}
      - {series: 'cairn_neighbors{instance="a"}', values: 1x100}
      - {series: 'cairn_routing_backlog{instance="a"}', values: 0 5 0x98}
      - {series: 'cairn_interests_satisfied_total{instance="a"}', values: 0+1500x100}
      - {series: 'cairn_interests_unsatisfied_total{instance="a"}', values: 0+30x100}
      - {series: 'cairn_drops_total{instance="a", reason="loop"}', values: 0+5x100}
      - {series: 'cairn_faults_total{instance="a", source="socket"}', values: 1x100}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 20m, exp_samples: []}

  - name: each trouble raises its alert
    interval: 15s
    input_series:
      - {series: 'up{job="cairn", instance="b"}', values: 0x20}
      - {series: 'cairn_neighbor_up{instance="a", face="udp://b"}', values: 0x20}
      - {series: 'cairn_edge_degree{instance="a"}', values: 16x20}
      - {series: 'cairn_neighbors{instance="a"}', values: 1x20}
      - {series: 'cairn_routing_backlog{instance="a"}', values: 3x20}
      - {series: 'cairn_interests_satisfied_total{instance="a"}', values: 0+150x20}
      - {series: 'cairn_interests_unsatisfied_total{instance="a"}', values: 0+150x20}
      - {series: 'cairn_drops_total{instance="a", reason="queue-full"}', values: 0+5x20}
      - {series: 'cairn_drops_total{instance="a", reason="bad-signature"}', values: 0+5x20}
      - {series: 'cairn_limit_hits_total{instance="a", limit="routingPrefixes"}', values: _x10 1x10}
      - {series: 'cairn_faults_total{instance="a", source="placement"}', values: _x10 1x10}
      - {series: 'cairn_disk_state{instance="a", state="full"}', values: 1x20}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="CairnRouterDown"}', value: 1}
          - {labels: '{alertname="CairnNeighborDown"}', value: 1}
          - {labels: '{alertname="CairnNoEdgeInReach"}', value: 1}
          - {labels: '{alertname="CairnRoutingNotConverging"}', value: 1}
          - {labels: '{alertname="CairnInterestsUnsatisfied"}', value: 1}
          - {labels: '{alertname="CairnOverloaded"}', value: 1}
          - {labels: '{alertname="CairnNeighborMessagesRefused"}', value: 1}
          - {labels: '{alertname="CairnRoutesRefused"}', value: 1}
          - {labels: '{alertname="CairnFaults"}', value: 1}
          - {labels: '{alertname="CairnDiskDown"}', value: 1}
