# SPDX-License-Identifier: GPL-2.0
#
# Alert rules for the output of "nvme-autodisc metrics". Name this file under
# rule_files in prometheus.yml.
groups:
  - name: nvme-autodisc
    rules:
      - alert: NvmeDiskWithoutPath
        expr: nvme_autodisc_outage_seconds > 30
        labels:
          severity: critical
        annotations:
          summary: "An open disk of {{ $labels.nqn }} has no usable path"
      - alert: NvmePathDown
        expr: nvme_autodisc_paths_live < nvme_autodisc_paths_wanted
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.nqn }} lacks a path"
      - alert: NvmeDiskUnprotected
        expr: nvme_autodisc_unprotected == 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "A target's restart could take an open disk of {{ $labels.nqn }} away"
      - alert: NvmeStorageMissing
        expr: nvme_autodisc_health == 2
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "A wanted disk is missing; see nvme-autodisc status"
      - alert: NvmeAutodiscDown
        expr: nvme_autodisc_up == 0 or nvme_autodisc_daemon_up == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "The module or the daemon of nvme-autodisc is not running"
      - alert: NvmeAutodiscMetricsStale
        expr: time() - node_textfile_mtime_seconds{file=~"(.*/)?nvme-autodisc.prom"} > 300
        labels:
          severity: warning
        annotations:
          summary: "nvme-autodisc-metrics.timer has stopped writing"
