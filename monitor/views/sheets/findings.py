"""A finding in words."""

from monitor.views import words
from monitor.views.finding import Finding


def stake(finding: Finding) -> str:
    """Its dates, and what its failures beyond the expected have cost."""
    said = []
    if finding.first:
        said.append(str(finding.first) if finding.first == finding.last else f"{finding.first} to {finding.last}")
    if finding.cost and finding.cost > 0:
        said.append(f"extra cost about {words.rounded(finding.cost, 2)}")
    return ", ".join(said)


def in_a_line(finding: Finding) -> tuple[str, str, str]:
    said = finding.message + (f" ({more})" if (more := stake(finding)) else "")
    if finding.acknowledged:
        said += f"; {words.action(finding.acknowledged)}"
    return finding.label, f"{finding.name} ({finding.where})" if finding.where else finding.name, said
