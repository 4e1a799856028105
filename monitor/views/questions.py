"""The HTTP routes that ask about a job or an attribute. They compute, from the last finished assessment."""

import asyncio
from collections.abc import Mapping

import msgspec
import numpy as np
from aiohttp import web

from models import NoEstimate
from monitor.assessment.fleet.results import MissionOutlook
from monitor.assessment.report import Assessment
from monitor.assessment.results import Result, extended
from monitor.assessment.studies.ranking import rank_values
from monitor.config.build import build
from monitor.config.fleet import Mission
from monitor.errors import UserError, quoted
from monitor.views.routes import json_response
from monitor.views.status import Status

_USUAL_LIMIT = 100


class Candidate(MissionOutlook, frozen=True, kw_only=True):
    asset: str
    alarm: bool


class Dispatch(Result, frozen=True):
    mission: Mission
    in_service: int
    vehicles: list[Candidate]


def _typed(text: str) -> object:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return text


def asked_job(query: Mapping[str, str], usual: Mission | None) -> Mission:
    """The fleet's usual job, with whatever the query changes."""
    given = {key: _typed(text) for key, text in query.items() if text and key not in ("fleet", "asset", "limit")}
    base = {key: value for key, value in (msgspec.structs.asdict(usual) if usual else {}).items() if value is not None}
    return build(Mission, base | given)


def dispatch(assessment: Assessment, query: Mapping[str, str]) -> Dispatch:
    name, limit = query.get("fleet", ""), query.get("limit", str(_USUAL_LIMIT))
    model = assessment.fleet(name)
    if not (limit.isdecimal() and len(limit) < 10):
        raise UserError(f"limit is {quoted(limit)}; it must be a whole number")
    mission = asked_job(query, model.settings.mission)
    table, chances = model.vehicles.table, model.missions.chances(mission)
    running = np.flatnonzero(table["in_service"])
    best = running[np.argsort(-chances["mission_probability"].to_numpy()[running], kind="stable")[: int(limit)]]
    outlooks = model.missions.outlooks(mission, chances, best)
    rows = zip(outlooks, table["asset"].take(best), table["state"].take(best), strict=True)
    vehicles = [extended(Candidate, chance, asset=asset, alarm=state == "alarm") for chance, asset, state in rows]
    return Dispatch(mission, running.size, vehicles)


def question_routes(status: Status) -> web.RouteTableDef:
    routes = web.RouteTableDef()

    @routes.get("/api/v1/dispatch")
    async def rank(request: web.Request) -> web.Response:
        return json_response(await asyncio.to_thread(dispatch, status.assessment, request.query))

    @routes.get("/api/v1/cohorts")
    async def cohorts(request: web.Request) -> web.Response:
        query = request.query
        model = status.assessment.fleet(query.get("fleet", ""))
        return json_response(
            await asyncio.to_thread(rank_values, model, query.get("attribute", ""), query.get("component"))
        )

    @routes.get("/api/v1/mission")
    async def mission(request: web.Request) -> web.Response:
        model, row = status.assessment.vehicle(request.query.get("asset", ""))
        job = asked_job(request.query, model.settings.mission)
        try:
            return json_response(await asyncio.to_thread(model.missions.job, row, job))
        except NoEstimate as reason:
            raise UserError(str(reason)) from None

    return routes
