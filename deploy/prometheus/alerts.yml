# For a Prometheus that scrapes Cairn routers as the job "cairn". docs/metrics.md says what to do about each.
groups:
  - name: cairn
    rules:
      - alert: CairnRouterDown
        expr: up{job="cairn"} == 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} does not answer"}

      - alert: CairnNeighborDown
        expr: cairn_neighbor_up == 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} does not hear {{ $labels.face }}"}

      - alert: CairnNoEdgeInReach
        expr: cairn_edge_degree >= 16 and cairn_neighbors > 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} knows of no edge router"}

      - alert: CairnRoutingNotConverging
        expr: cairn_routing_backlog > 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} has routing updates that stay pending"}

      - alert: CairnInterestsUnsatisfied
        expr: |
          rate(cairn_interests_unsatisfied_total[1m]) > 1
          and rate(cairn_interests_unsatisfied_total[1m]) > 0.1 * rate(cairn_interests_satisfied_total[1m])
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "Many Interests at {{ $labels.instance }} get no Data"}

      - alert: CairnOverloaded
        expr: sum by (job, instance, reason) (rate(cairn_drops_total{reason=~"queue-full|pit-full"}[1m])) > 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} drops packets: {{ $labels.reason }}"}

      - alert: CairnNeighborMessagesRefused
        expr: sum by (job, instance, reason) (rate(cairn_drops_total{reason=~"bad-signature|not-neighbor"}[1m])) > 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} refuses neighbour messages: {{ $labels.reason }}"}

      - alert: CairnRoutesRefused
        # The series is born with its first hit, which increase() alone would miss.
        expr: |
          increase(cairn_limit_hits_total{limit=~"routes|routing.*"}[10m]) > 0
          or (cairn_limit_hits_total{limit=~"routes|routing.*"} unless cairn_limit_hits_total offset 10m)
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} has refused routes at the bound {{ $labels.limit }}"}

      - alert: CairnFaults
        expr: increase(cairn_faults_total[10m]) > 0 or (cairn_faults_total unless cairn_faults_total offset 10m)
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} has caught an exception in: {{ $labels.source }}"}

      - alert: CairnDiskDown
        expr: cairn_disk_state{state=~"full|failed"} == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "The disk of {{ $labels.instance }} is {{ $labels.state }}"}
