# Alert rules for Prometheus. They expect one job for each active and its standbys, named acd or acd-*.
groups:
  - name: acd
    rules:
      - alert: AcdNotServing
        expr: max by (job) (acd_serving) == 0 or max by (job) (up{job=~"acd(-.*)?"}) == 0
        for: 15s
        labels: { severity: critical }
        annotations: { summary: "No acd of {{ $labels.job }} is serving, so nobody can place a call." }
      - alert: AcdCommitsFail
        expr: increase(acd_commit_failures_total[5m]) > 0
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.instance }} could not write to its store." }
      - alert: AcdLostCommits
        expr: acd_events_total{kind="store_went_back"} > 0
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.instance }} found that its store had lost its latest changes." }
      - alert: AcdAssociationDown
        expr: acd_association_active == 0 and on (instance) acd_serving == 1
        for: 1m
        labels: { severity: warning }
        annotations: { summary: "The association to {{ $labels.peer }} at {{ $labels.address }} is not active." }
      - alert: AcdShedsLoad
        expr: sum by (instance, peer) (rate(acd_requests_total{outcome="overload"}[5m])) > 0
        for: 2m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.peer }} is being answered with ResourceShortage." }
      - alert: AcdSlowReplies
        expr: histogram_quantile(0.99, rate(acd_reply_seconds_bucket[5m])) > 0.1
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "One reply in a hundred takes over 100 ms." }
      - alert: AcdManyRefusals
        expr: |
          sum by (peer) (rate(acd_requests_total{outcome="denied"}[10m]))
            > 1 + 0.1 * sum by (peer) (rate(acd_requests_total[10m]))
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "Over a tenth of the requests of {{ $labels.peer }} are refused." }
      - alert: AcdFraud
        expr: |
          increase(acd_events_total{kind=~"clone_confirmed|count_probing|msc_randc|stale_rand|aka_resync_repeated|sqn_out_of_reach"}[15m]) > 0
        labels: { severity: warning }
        annotations: { summary: "See 'acctl events --kind {{ $labels.kind }}'." }
      - alert: AcdCertificateExpires
        expr: |
          acd_certificate_expiry_timestamp_seconds - time() < 14 * 86400
            or acd_peer_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        labels: { severity: warning }
        annotations: { summary: "A certificate expires within two weeks." }
      - alert: AcdCaExpires
        expr: acd_ca_expiry_timestamp_seconds - time() < 60 * 86400
        labels: { severity: warning }
        annotations: { summary: "A CA of the listener on port {{ $labels.port }} expires within 60 days." }
      # A list may last only days. Keep this below the time that yours has left when it is renewed.
      - alert: AcdCrlExpires
        expr: acd_crl_expiry_timestamp_seconds - time() < 86400
        labels: { severity: warning }
        annotations: { summary: "A revocation list of the listener on port {{ $labels.port }} expires within a day." }
      - alert: AcdTlsExpired
        expr: |
          acd_crl_expiry_timestamp_seconds - time() <= 0
            or acd_certificate_expiry_timestamp_seconds - time() <= 0
            or acd_ca_expiry_timestamp_seconds - time() <= 0
        labels: { severity: critical }
        annotations: { summary: "A certificate or revocation list on port {{ $labels.port }} has expired, so peers cannot connect." }
