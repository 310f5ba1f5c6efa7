# For `promtool test rules`. Each case has a look-alike that must stay quiet.
rule_files: [../../deploy/alerts.yml]
evaluation_interval: 1m

tests:
  - name: a node that is gone, but not one that restarts or another job's target
    interval: 1m
    input_series:
      - {series: 'up{job="gossipd", instance="a"}', values: 1 0x10}
      - {series: 'up{job="gossipd", instance="b"}', values: 1x4 0 0 1x5}
      - {series: 'up{job="printer", instance="c"}', values: 0x10}
    alert_rule_test:
      - {alertname: GossipdNodeDown, eval_time: 5m}
      - alertname: GossipdNodeDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: gossipd, instance: a, severity: warning}
            exp_annotations:
              summary: a does not answer
              description: Check its power and network, and the scrape's token if it has one.

  - name: an outlier that lasts, but not a spell of sun
    interval: 1m
    input_series:
      - {series: 'gossipd_outlier_rounds{instance="a", metric="t"}', values: 1+1x20}
      - {series: 'gossipd_deviation{instance="a", metric="t"}', values: -41.27x20}
      - {series: 'gossipd_outlier_rounds{instance="b", metric="t"}', values: 0x5 1+1x8 0x5}
      - {series: 'gossipd_deviation{instance="b", metric="t"}', values: 1x5 6x8 1x5}
    alert_rule_test:
      - alertname: GossipdSensorOutlier
        eval_time: 14m
        exp_alerts:
          - exp_labels: {instance: a, metric: t, severity: warning}
            exp_annotations:
              summary: t on a is -41.3 spreads from the trimmed mean
              description: Check the sensor, where it hangs and its unit.

  - name: a verdict that lasts, once and with its evidence, but not a glitch
    interval: 1m
    input_series:
      - series: 'gossipd_verdict{instance="a", metric="t", sensor="s", verdict="wild", evidence="read 85"}'
        values: 1x20
      - {series: 'gossipd_outlier_rounds{instance="a", metric="t", sensor="s"}', values: 1+1x20}
      - {series: 'gossipd_deviation{instance="a", metric="t", sensor="s"}', values: 99x20}
      - {series: 'gossipd_verdict{instance="b", metric="t", verdict="ok"}', values: 1x20}
      - {series: 'gossipd_verdict{instance="c", metric="t", verdict="wild"}', values: _x15 1x4}
    alert_rule_test:
      - {alertname: GossipdSensorOutlier, eval_time: 19m}
      - alertname: GossipdSensorBroken
        eval_time: 19m
        exp_alerts:
          - exp_labels:
              {instance: a, metric: t, sensor: s, verdict: wild, evidence: read 85, severity: warning}
            exp_annotations: {summary: t@s on a is wild, description: It read 85.}

  - name: a source that fails half of the time, but not one that failed once
    interval: 1m
    input_series:
      - {series: 'gossipd_source_up{instance="a", metric="t"}', values: 0 1 0 1 0 1 0 1 0 1 0 1 0 1}
      - {series: 'gossipd_source_up{instance="b", metric="t"}', values: 0 1x13}
    alert_rule_test:
      - alertname: GossipdSourceFailing
        eval_time: 13m
        exp_alerts:
          - exp_labels: {instance: a, metric: t, severity: warning}
            exp_annotations:
              summary: a gives no t, or only at times
              description: "`gossipd status a` gives the cause."

  - name: a link that stays down, and a peer with another key
    interval: 1m
    input_series:
      - {series: 'gossipd_link_up{instance="a", peer="b"}', values: 0x20}
      - {series: 'gossipd_link_up{instance="a", peer="c"}', values: 1x10 0x9}
      - {series: 'gossipd_problem{instance="a", cause="key", subject="b"}', values: 1x20}
      - {series: 'gossipd_problem{instance="a", cause="timeout", subject="c"}', values: _x10 1x9}
      - {series: 'gossipd_problem{instance="a", cause="short_round", subject="t"}', values: 1x20}
    alert_rule_test:
      - alertname: GossipdLinkDown
        eval_time: 19m
        exp_alerts:
          - exp_labels: {instance: a, peer: b, severity: info}
            exp_annotations:
              summary: a cannot gossip with b
              description: "`gossipd status a` gives the cause."
      - alertname: GossipdSettingsDiffer
        eval_time: 19m
        exp_alerts:
          - exp_labels: {instance: a, cause: key, subject: b, severity: warning}
            exp_annotations:
              summary: a and b differ in key
              description: "`gossipd status a` gives the cure."

  - name: one alert for short rounds, however many nodes and metrics have them
    interval: 1m
    input_series:
      - {series: 'gossipd_problem{instance="a", cause="short_round", subject="t"}', values: 1x10}
      - {series: 'gossipd_problem{instance="a", cause="short_round", subject="h"}', values: 1x10}
      - {series: 'gossipd_problem{instance="b", cause="short_round", subject="t"}', values: 1x10}
      - {series: 'gossipd_problem{instance="c", cause="round", subject="a"}', values: 1x10}
    alert_rule_test:
      - alertname: GossipdRoundTooShort
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Rounds end too soon for 2 of the nodes
              description: Raise --round on every node, or lower --interval.

  - name: a cloned card, but no other warning
    interval: 1m
    input_series:
      - {series: 'gossipd_warning{instance="a", cause="clone", subject="pi"}', values: 1x10}
      - {series: 'gossipd_warning{instance="b", cause="alone", subject="b"}', values: 1x10}
    alert_rule_test:
      - alertname: GossipdDuplicateId
        eval_time: 10m
        exp_alerts:
          - exp_labels: {instance: a, cause: clone, subject: pi, severity: info}
            exp_annotations:
              summary: a shares the id pi with another node
              description: Give each its own --id.

  - name: a part that is cut off says so, names no outlier, and is not believed on who is missing
    interval: 1m
    input_series:
      - {series: 'gossipd_missing{job="j", instance="a", metric="t"}', values: 16x20}
      - {series: 'gossipd_majority{job="j", instance="a", metric="t"}', values: 0x20}
      - {series: 'gossipd_outlier_rounds{job="j", instance="a", metric="t"}', values: 3x20}
      - {series: 'gossipd_deviation{job="j", instance="a", metric="t"}', values: 9x20}
      - {series: 'gossipd_missing{job="j", instance="b", metric="t"}', values: 4x20}
      - {series: 'gossipd_majority{job="j", instance="b", metric="t"}', values: 1x20}
    alert_rule_test:
      - {alertname: GossipdSensorOutlier, eval_time: 15m}
      - alertname: GossipdCutOff
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: j, instance: a, severity: critical}
            exp_annotations:
              summary: a is cut off from the majority, and misses 16 members
              description: Its figures are of its own part alone. Mend the links, or forget retired members.
      - alertname: GossipdMembersMissing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: j, severity: warning}
            exp_annotations:
              summary: The network does not hear 4 of its members
              description: "`gossipd members` names them, on any node."

  - name: one node speaks for all, but not for one that is scraped itself, nor while it is cut off
    interval: 1m
    input_series:
      - {series: 'gossipd_info{instance="a", node="a"}', values: 1x20}
      - {series: 'gossipd_missing{instance="a", metric="t"}', values: 1x20}
      - {series: 'gossipd_majority{instance="a", metric="t"}', values: 1x20}
      - {series: 'gossipd_member_present{instance="a", member="a"}', values: 1x20}
      - {series: 'gossipd_member_problems{instance="a", member="a"}', values: 1x20}
      - {series: 'gossipd_member_verdict{instance="a", member="a", verdict="wild"}', values: 1x20}
      - {series: 'gossipd_member_present{instance="a", member="b"}', values: 0x20}
      - {series: 'gossipd_member_problems{instance="a", member="b"}', values: 1x20}
      - {series: 'gossipd_member_present{instance="a", member="c"}', values: 1x20}
      - {series: 'gossipd_member_problems{instance="a", member="c"}', values: 2x20}
      - series: 'gossipd_member_verdict{instance="a", member="c", metric="t", verdict="stuck", evidence="froze"}'
        values: 1x20
      - {series: 'gossipd_member_verdict{instance="a", member="d", verdict="ok"}', values: 1x20}
      - {series: 'gossipd_majority{instance="b", metric="t"}', values: 0x20}
      - {series: 'gossipd_member_present{instance="b", member="b"}', values: 1x20}
      - {series: 'gossipd_member_present{instance="b", member="d"}', values: 0x20}
    alert_rule_test:
      - {alertname: GossipdMembersMissing, eval_time: 15m}
      - alertname: GossipdMemberMissing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {member: b, severity: warning}
            exp_annotations:
              summary: b is missing
              description: Check its power and network, or `gossipd forget` it if it is retired.
      - alertname: GossipdMemberSensorBroken
        eval_time: 15m
        exp_alerts:
          - exp_labels: {member: c, metric: t, verdict: stuck, evidence: froze, severity: warning}
            exp_annotations: {summary: t on c is stuck, description: It froze.}
      - alertname: GossipdMemberProblem
        eval_time: 15m
        exp_alerts:
          - exp_labels: {member: c, severity: warning}
            exp_annotations:
              summary: c reports a problem
              description: "`gossipd members` gives it, on any node."

  - name: a network that had a census, but not one that never does
    interval: 1m
    input_series:
      - {series: 'gossipd_result_info{job="j", metric="t", method="census"}', values: 1x9 stale}
      - {series: 'gossipd_result_info{job="j", metric="t", method="gotrim"}', values: _x10 1x40}
      - {series: 'gossipd_result_info{job="k", metric="t", method="gotrim"}', values: 1x50}
    alert_rule_test:
      - alertname: GossipdCensusLost
        eval_time: 45m
        exp_alerts:
          - exp_labels: {job: j, metric: t, severity: info}
            exp_annotations:
              summary: t comes from GoTrim's average, no longer from a census
              description: Look for a node of the first release, an --anonymous one, or too many readings.

  - name: one alert for a liar, at once and however many nodes name it, but none for a clone
    interval: 1m
    input_series:
      - {series: 'gossipd_warning{instance="a", cause="two_faced", subject="x"}', values: 1}
      - {series: 'gossipd_warning{instance="b", cause="two_faced", subject="x"}', values: 1}
      - {series: 'gossipd_warning{instance="b", cause="clone", subject="b"}', values: 1}
    alert_rule_test:
      - alertname: GossipdTwoFaced
        eval_time: 0m
        exp_alerts:
          - exp_labels: {subject: x, severity: critical}
            exp_annotations:
              summary: x has signed two different readings for one round
              description: "Its credential is copied or stolen. It counts once; `gossipd revoke` ends it."

  - name: a split into equal halves, but not a relay or a count that is not settled
    interval: 1m
    input_series:
      - {series: 'gossipd_reading{instance="a", metric="t"}', values: 20x30}
      - {series: 'gossipd_reading{instance="b", metric="t"}', values: 21x30}
      - {series: 'gossipd_nodes{instance="a", metric="t"}', values: 2x14 1x15}
      - {series: 'gossipd_nodes{instance="b", metric="t"}', values: 1x30}
      - {series: 'gossipd_nodes{instance="relay", metric="t"}', values: 2x14 1x15}
      - {series: 'gossipd_settled{instance="a", metric="t"}', values: 1x30}
      - {series: 'gossipd_settled{instance="b", metric="t"}', values: 0x14 1x15}
      - {series: 'gossipd_settled{instance="relay", metric="t"}', values: 1x30}
    alert_rule_test:
      - {alertname: GossipdNetworkSplit, eval_time: 14m}
      - alertname: GossipdNetworkSplit
        eval_time: 25m
        exp_alerts:
          - exp_labels: {metric: t, severity: critical}
            exp_annotations:
              summary: Some nodes' t rests on only 1 of the readings
              description: Each part has its own trimmed mean. Look at the links that are down.

  - name: two outliers on a side where one is trimmed, but not one on each side
    interval: 1m
    input_series:
      - {series: 'gossipd_alpha{instance="a"}', values: 0.2x45}
      - {series: 'gossipd_nodes{instance="a", metric="t"}', values: 9x45}
      - {series: 'gossipd_outlier{instance="a", metric="t"}', values: 1x45}
      - {series: 'gossipd_outlier{instance="b", metric="t"}', values: 1x45}
      - {series: 'gossipd_outlier{instance="c", metric="t"}', values: 0x45}
      - {series: 'gossipd_deviation{instance="a", metric="t"}', values: 9x14 -9x14 -9x14}
      - {series: 'gossipd_deviation{instance="b", metric="t"}', values: 9x14 9x14 -9x14}
      - {series: 'gossipd_deviation{instance="c", metric="t"}', values: 1x45}
    alert_rule_test:
      - alertname: GossipdTooManyOutliers
        eval_time: 14m
        exp_alerts: &too_many
          - exp_labels: {metric: t, severity: critical}
            exp_annotations:
              summary: More t sensors are outliers on one side than are trimmed
              description: They now move the trimmed mean. Use the median, and mend them or raise --alpha.
      - {alertname: GossipdTooManyOutliers, eval_time: 29m}
      - {alertname: GossipdTooManyOutliers, eval_time: 44m, exp_alerts: *too_many}
