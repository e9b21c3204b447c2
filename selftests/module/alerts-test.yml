# SPDX-License-Identifier: GPL-2.0
#
# All is well for 5 minutes, and then everything fails. No rule may fire before.
rule_files: [ ../../scripts/packaging/prometheus/alerts.yml ]
tests:
  - interval: 1m
    input_series:
      - { series: 'nvme_autodisc_outage_seconds{nqn="a"}', values: 0x4 60+60x30 }
      - { series: 'nvme_autodisc_paths_wanted{nqn="a"}', values: 2x35 }
      - { series: 'nvme_autodisc_paths_live{nqn="a"}', values: 2x4 1x30 }
      - { series: 'nvme_autodisc_unprotected{nqn="a"}', values: 0x4 1x30 }
      - { series: nvme_autodisc_health, values: 0x4 2x30 }
      - { series: nvme_autodisc_up, values: 1x35 }
      - { series: nvme_autodisc_daemon_up, values: 1x4 0x30 }
      - { series: 'node_textfile_mtime_seconds{file="/x/nvme-autodisc.prom"}', values: 0+60x4 240x30 }
    alert_rule_test:
      - alertname: NvmeDiskWithoutPath
        eval_time: 5m
        exp_alerts:
          - exp_labels: { nqn: a, severity: critical }
            exp_annotations: { summary: "An open disk of a has no usable path" }
      - { alertname: NvmeDiskWithoutPath, eval_time: 4m }
      - alertname: NvmePathDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: { nqn: a, severity: warning }
            exp_annotations: { summary: "a lacks a path" }
      - { alertname: NvmePathDown, eval_time: 4m }
      - alertname: NvmeDiskUnprotected
        eval_time: 20m
        exp_alerts:
          - exp_labels: { nqn: a, severity: warning }
            exp_annotations: { summary: "A target's restart could take an open disk of a away" }
      - { alertname: NvmeDiskUnprotected, eval_time: 4m }
      - alertname: NvmeStorageMissing
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "A wanted disk is missing; see nvme-autodisc status" }
      - { alertname: NvmeStorageMissing, eval_time: 4m }
      - alertname: NvmeAutodiscDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "The module or the daemon of nvme-autodisc is not running" }
      - { alertname: NvmeAutodiscDown, eval_time: 4m }
      - alertname: NvmeAutodiscMetricsStale
        eval_time: 10m
        exp_alerts:
          - exp_labels: { file: /x/nvme-autodisc.prom, severity: warning }
            exp_annotations: { summary: "nvme-autodisc-metrics.timer has stopped writing" }
      - { alertname: NvmeAutodiscMetricsStale, eval_time: 4m }
