# Example alerts. Remove the last if you back up by other means than billday backup.
groups:
  - name: billday
    rules:
      - alert: BilldayIsNotAnswering
        expr: up{job="billday"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The site or its database is down, or the token has expired."
      - alert: BilldayJobIsWaiting
        expr: billday_oldest_waiting_job_age_seconds > 15 * 60
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "No worker has taken a clerk's import or bill run for 15 minutes."
      - alert: BilldayDailyRunIsLate
        expr: >-
          time() - billday_daily_run_last_success_timestamp_seconds > 27 * 3600
          or absent(billday_daily_run_last_success_timestamp_seconds)
        for: 1h
        labels: {severity: critical}
        annotations:
          summary: "A daily job has not finished for over a day. {{ $labels.tariff }}"
      - alert: BilldayDailyRunFailed
        expr: billday_daily_run_failed == 1
        for: 30m
        labels: {severity: critical}
        annotations:
          summary: "The daily job of {{ $labels.tariff }} keeps failing."
      - alert: BilldayBillsAreHeld
        expr: billday_held_bills{held_by="run"} > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "Bills that could not be issued: {{ $value }}. The work queue says why."
      - alert: BilldayCallsCannotBeBilled
        expr: billday_unpriced_calls + billday_suspended_calls > 0
        for: 1d
        labels: {severity: warning}
        annotations:
          summary: "Calls with no price or no service: {{ $value }}."
      - alert: BilldayWorkFailed
        expr: billday_failed_jobs + billday_failed_steps > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Failed jobs and steps in the work queue: {{ $value }}."
      - alert: BilldayMailFailed
        expr: billday_failed_emails > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Emails that reached nobody: {{ $value }}."
      - alert: BilldayDeliveryIsStuck
        expr: >-
          billday_oldest_waiting_pdf_age_seconds > 6 * 3600
          or billday_oldest_waiting_email_age_seconds > 6 * 3600
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "A PDF or an email has waited for six hours."
      - alert: BilldayAuditFoundFaults
        expr: billday_audit_faults > 0
        labels: {severity: critical}
        annotations:
          summary: "Faults in the books: {{ $value }}. Run billday audit --changed to list them."
      - alert: BilldayAuditIsLate
        expr: >-
          time() - billday_last_audit_timestamp_seconds > 2 * 86400
          or time() - billday_last_full_audit_timestamp_seconds > 35 * 86400
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "There has been no audit for two days, or no full audit for 35."
      - alert: BilldayBackupIsLate
        expr: time() - billday_last_backup_timestamp_seconds > 27 * 3600
        for: 1h
        labels: {severity: critical}
        annotations:
          summary: "No complete backup has been made for over a day."
