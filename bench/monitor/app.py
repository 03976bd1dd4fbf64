"""The routes."""

import asyncio
import gzip
from functools import cache
from importlib.resources import files
from typing import get_args

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from bench.monitor.access import Access, Gate
from bench.monitor.answers import Answers
from bench.monitor.queue_view import EDITS
from bench.report.page import plotly_script
from bench.store.commands import Command
from metrology.errors import ThermobenchError

_JSON = "application/json"
_ASSETS = {
    "page.css": "text/css",
    "elements.js": "text/javascript",
    "queue.js": "text/javascript",
    "page.js": "text/javascript",
    "show.js": "text/javascript",
}
# The report's scripts are inline. In a sandbox they reach neither these routes nor any other site.
_REPORT_POLICY = (
    "sandbox allow-scripts allow-downloads allow-modals; default-src 'none'; "
    "script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_BETWEEN_COMMANDS = 0.05  # seconds, so that a flood of them cannot keep the run's pulse busy
_LONGEST_SUBJECT = 500


def application(answers: Answers, access: Access) -> ASGIApp:
    one_command = asyncio.Lock()

    def state(request: Request) -> Response:
        control = {"Thermobench-Control": "yes" if access.has_token(request) else "no"}
        return Response(answers.state(), media_type=_JSON, headers=control)

    def levels(request: Request) -> Response:
        return Response(answers.levels(request.query_params.get("span") != "all"), media_type=_JSON)

    def results(request: Request) -> Response:
        return Response(answers.results(), media_type=_JSON)

    def report(request: Request) -> Response:
        policy = {"Content-Security-Policy": _REPORT_POLICY}
        content = answers.report(request.query_params.get("item", ""))
        return Response(content, media_type="text/html", headers=policy)

    async def command(request: Request) -> Response:
        name = request.path_params["name"]
        run, subject = (request.query_params.get(key, "") for key in ("run", "subject"))
        if name not in get_args(Command) or len(subject) > _LONGEST_SUBJECT:
            return PlainTextResponse("there is no such command", 400)
        async with one_command:
            await run_in_threadpool(answers.command, run, name, subject)
            await asyncio.sleep(_BETWEEN_COMMANDS)
        return Response(status_code=204)

    def safe(request: Request) -> Response:
        answers.make_safe(request.query_params.get("run", ""))
        return Response(status_code=204)

    def edit_queue(request: Request) -> Response:
        action = request.path_params["action"]
        if action not in EDITS:
            return PlainTextResponse("there is no such change", 400)
        subject, lines = (request.query_params.get(key, "") for key in ("subject", "devices"))
        devices = [line for line in lines.splitlines() if line.strip()]
        return JSONResponse(answers.edit_queue(action, subject, devices))

    routes = [
        Route("/", lambda request: Response(_static("page.html"), media_type="text/html")),
        Route("/static/plotly.js", _plotly),
        Route("/static/{name}", _asset),
        Route("/state", state),
        Route("/levels", levels),
        Route("/results", results),
        Route("/report", report),
        Route("/queue/{action}", edit_queue, methods=["POST"]),
        Route("/commands/safe", safe, methods=["POST"]),
        Route("/commands/{name}", command, methods=["POST"]),
    ]
    return Gate(Starlette(routes=routes, exception_handlers={ThermobenchError: _cannot}), access)


def _cannot(request: Request, error: Exception) -> Response:
    return PlainTextResponse(str(error), 409)


def _asset(request: Request) -> Response:
    name = request.path_params["name"]
    if name not in _ASSETS:
        return PlainTextResponse("there is no such file", 404)
    return Response(_static(name), media_type=_ASSETS[name])


def _plotly(request: Request) -> Response:
    headers = {"Content-Encoding": "gzip", "Cache-Control": "max-age=86400"}
    return Response(_packed_plotly(), media_type="text/javascript", headers=headers)


@cache
def _packed_plotly() -> bytes:
    return gzip.compress(plotly_script().encode(), compresslevel=1)


@cache
def _static(name: str) -> bytes:
    return files("bench.monitor").joinpath("static", name).read_bytes()
