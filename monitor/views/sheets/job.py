"""One vehicle's job."""

from monitor.assessment.jobs import Job
from monitor.views import words
from monitor.views.charts.figure import GREY, ORANGE, Figure, axis, figure, line, points
from monitor.views.sheet import Heading, Sheet, Table


def job_figure(job: Job) -> Figure:
    reserves = [each for each, _ in job.by_reserve]
    data = [
        line("probability", reserves, (each for _, each in job.by_reserve)),
        line("target", [0, reserves[-1]], [job.target] * 2, GREY, "dash"),
        points("this job", [job.reserve], [job.probability], ORANGE, "diamond", 10),
    ]
    caption = "The chance of finishing, against the time allowed for repairs."
    return figure("Mission against reserve", caption, data, "reserve, h", axis("probability", tickformat=".1%"))


def job_in_brief(job: Job) -> list[tuple[str, str]]:
    needed = job.reason or words.duration(job.reserve_needed or 0)
    return [("Sound at the start", f"{100 * job.ready:.3g}%"), (f"Reserve needed for {100 * job.target:g}%", needed)]


def job_facts(job: Job) -> list[tuple[str, str]]:
    return [
        ("Sound at the start", f"{100 * job.ready:.4g}% (information level {job.information_level:.4f} bit)"),
        (
            f"Reserve needed for {100 * job.target:g}%",
            job.reason or f"{words.number(job.reserve_needed, 5)} h",
        ),
    ]


def ways_table(job: Job, decimals: int = 8) -> Table:
    ways = [way for way in job.ways if round(way.probability, decimals) or decimals >= 8]
    rows = [(way.start, str(way.failures), f"{way.probability:.{decimals}f}") for way in ways]
    return Table(rows, ["starts", "failures on the way", "probability"], "The ways to finish")


def job_sheet(job: Job) -> Sheet:
    return [
        Heading(f"The probability of finishing, with a reserve of {job.reserve:g} h, is {job.probability:.8f}"),
        Table(job_facts(job)),
        job_figure(job),
        ways_table(job),
    ]
