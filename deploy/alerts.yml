# Prometheus alert rules for nodes that are scraped under `job_name: gossipd`.
# The waits suit the default round of 60 s: a network is right again two rounds after any fault.
groups:
  - name: gossipd
    rules:
      - alert: GossipdNodeDown
        expr: up{job="gossipd"} == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer"
          description: Check its power and network, and the scrape's token if it has one.

      - alert: GossipdSensorBroken
        expr: gossipd_verdict{verdict!="ok"}
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.metric }}{{ with $labels.sensor }}@{{ . }}{{ end }} on {{ $labels.instance }}
            is {{ $labels.verdict }}
          description: It {{ $labels.evidence }}.

      # Healthy sensors stand out now and then. One that has a verdict is not announced twice,
      # and a part that is cut off has no trimmed mean to hold one against.
      - alert: GossipdSensorOutlier
        expr: >-
          gossipd_deviation and gossipd_outlier_rounds >= 3
          unless ignoring (verdict, evidence) gossipd_verdict{verdict!="ok"}
          unless ignoring (sensor) gossipd_majority == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.metric }}{{ with $labels.sensor }}@{{ . }}{{ end }} on {{ $labels.instance }} is
            {{ $value | printf "%+.3g" }} spreads from the trimmed mean
          description: Check the sensor, where it hangs and its unit.

      # A sensor that fails every other round is as much in need of a visit as a dead one.
      - alert: GossipdSourceFailing
        expr: avg_over_time(gossipd_source_up[10m]) < 0.8
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.instance }} gives no
            {{ $labels.metric }}{{ with $labels.sensor }}@{{ . }}{{ end }}, or only at times
          description: "`gossipd status {{ $labels.instance }}` gives the cause."

      - alert: GossipdLinkDown
        expr: gossipd_link_up == 0
        for: 15m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.instance }} cannot gossip with {{ $labels.peer }}"
          description: "`gossipd status {{ $labels.instance }}` gives the cause."

      - alert: GossipdSettingsDiffer
        expr: gossipd_problem{cause=~"key|authority|revoked|version|network|alpha|profile|round"}
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} and {{ $labels.subject }} differ in {{ $labels.cause }}"
          description: "`gossipd status {{ $labels.instance }}` gives the cure."

      - alert: GossipdRoundTooShort
        expr: count by (job) (count by (job, instance) (gossipd_problem{cause="short_round"}))
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Rounds end too soon for {{ $value }} of the nodes"
          description: Raise --round on every node, or lower --interval.

      - alert: GossipdDuplicateId
        expr: gossipd_warning{cause="clone"}
        for: 10m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.instance }} shares the id {{ $labels.subject }} with another node"
          description: Give each its own --id.

      - alert: GossipdTwoFaced
        expr: count by (job, subject) (gossipd_warning{cause="two_faced"})
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.subject }} has signed two different readings for one round"
          description: "Its credential is copied or stolen. It counts once; `gossipd revoke` ends it."

      - alert: GossipdCutOff
        expr: max by (job, instance) (gossipd_missing and gossipd_majority == 0)
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is cut off from the majority, and misses {{ $value }} members"
          description: Its figures are of its own part alone. Mend the links, or forget retired members.

      # Only the majority is believed, and where a node speaks for all, the next rule has the names.
      - alert: GossipdMembersMissing
        expr: >-
          max by (job) (gossipd_missing and gossipd_majority == 1) > 0
          unless on (job) gossipd_member_present
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The network does not hear {{ $value }} of its members"
          description: "`gossipd members` names them, on any node."

      # These three need a node that is scraped with members=true.
      - alert: GossipdMemberMissing
        expr: >-
          max by (job, member) (gossipd_member_present and on (job, instance) gossipd_majority == 1)
          == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.member }} is missing"
          description: Check its power and network, or `gossipd forget` it if it is retired.

      - alert: GossipdMemberSensorBroken
        expr: >-
          max by (job, member, metric, sensor, verdict, evidence) (gossipd_member_verdict{verdict!="ok"})
          unless on (job, member) label_replace(gossipd_info, "member", "$1", "node", "(.*)")
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.metric }}{{ with $labels.sensor }}@{{ . }}{{ end }} on {{ $labels.member }}
            is {{ $labels.verdict }}
          description: "{{ with $labels.evidence }}It {{ . }}.{{ end }}"

      - alert: GossipdMemberProblem
        expr: >-
          max by (job, member) (gossipd_member_problems and gossipd_member_present == 1) > 0
          unless on (job, member) label_replace(gossipd_info, "member", "$1", "node", "(.*)")
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.member }} reports a problem"
          description: "`gossipd members` gives it, on any node."

      - alert: GossipdCensusLost
        expr: >-
          count by (job, metric) (gossipd_result_info{method="gotrim"})
          and count by (job, metric) (last_over_time(gossipd_result_info{method="census"}[1d]))
        for: 30m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.metric }} comes from GoTrim's average, no longer from a census"
          description: Look for a node of the first release, an --anonymous one, or too many readings.

      # Counts alone would miss a split into equal halves, so they are held against the readings.
      - alert: GossipdNetworkSplit
        expr: >-
          min by (job, metric) (gossipd_nodes and gossipd_settled == 1)
          < count by (job, metric) (gossipd_reading)
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "Some nodes' {{ $labels.metric }} rests on only {{ $value }} of the readings"
          description: Each part has its own trimmed mean. Look at the links that are down.

      - alert: GossipdTooManyOutliers
        expr: >-
          count by (job, metric) (gossipd_outlier == 1 and gossipd_deviation > 0)
          > max by (job, metric) (floor(gossipd_nodes * on (job, instance) group_left gossipd_alpha))
          or
          count by (job, metric) (gossipd_outlier == 1 and gossipd_deviation < 0)
          > max by (job, metric) (floor(gossipd_nodes * on (job, instance) group_left gossipd_alpha))
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "More {{ $labels.metric }} sensors are outliers on one side than are trimmed"
          description: They now move the trimmed mean. Use the median, and mend them or raise --alpha.
