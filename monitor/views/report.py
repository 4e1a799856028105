"""The report as it is written: the assessment, with its findings."""

from monitor.assessment import report
from monitor.assessment.results import extended
from monitor.views.finding import Finding
from monitor.views.findings import findings


class Report(report.Report, frozen=True):
    findings: tuple[Finding, ...] = ()


def with_findings(assessment: report.Assessment) -> Report:
    """Those that need no clock, so that the report depends on the events alone."""
    return extended(Report, assessment.report, findings=tuple(findings(assessment).worded))
