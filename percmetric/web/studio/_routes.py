"""The design studio's routes. No request names a file: a table goes by the key it was given."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

from percmetric.web._server import LOOPBACK, create_app, png_url

# isort: split
from fastapi import FastAPI, Request, Response

from percmetric._errors import check_integer, check_number, noting
from percmetric.raster import Design, Grid
from percmetric.web.studio._downloads import download, file_stem, finding_file
from percmetric.web.studio._jobs import Job
from percmetric.web.studio._pictures import (
    DEFAULT_GRID,
    live_picture,
    preview_picture,
    whole_picture,
)
from percmetric.web.studio._plot_spec import PlotSpec, Screen
from percmetric.web.studio._rows import about_point, as_csv, listing
from percmetric.web.studio._scored_space import Goal
from percmetric.web.studio._studio import MAX_UPLOAD, Studio

_PAGE = Path(__file__).with_name("static") / "studio.html"
#: How long a poll waits for its job to end, which sets how often the progress bar moves.
_POLL_SECONDS = 0.2
_BYTES = "application/octet-stream"


@dataclass
class _JobId:
    """A job supersedes those of its lane with an earlier turn."""

    lane: str
    turn: int


@dataclass
class _Open(_JobId):
    source: str
    reading: dict[str, str | int | list[str]] = field(default_factory=dict)


@dataclass
class _Rank(_JobId):
    table: str
    metric: str | None
    target: str | None = None
    hue: str | None = None


@dataclass
class _Explore(_JobId):
    table: str
    target: str | None = None


@dataclass
class _Plot:
    plot: PlotSpec


@dataclass
class _PlotGoal(_Plot):
    goal: Goal


@dataclass
class _Search(_JobId, _PlotGoal):
    pass


@dataclass
class _Load(_Search):
    #: The plot that this one follows, and its zoom: left, right, bottom and top.
    zoomed: tuple[PlotSpec, tuple[float, float, float, float]] | None = None


@dataclass
class _Drawing(_Plot):
    design: Design


@dataclass
class _Preview(_Drawing):
    detail: bool = False


@dataclass
class _PlotGoalDesign(_PlotGoal):
    design: Design
    screen: Screen | None = field(default=None, kw_only=True)


@dataclass
class _Download(_PlotGoalDesign):
    kind: str
    columns: int = 1


@dataclass
class _OnScreen(_Drawing):
    screen: Screen


@dataclass
class _Pointer(_OnScreen):
    panel: int
    at: tuple[float, float]
    #: In the screen's pixels.
    reach: float


@dataclass
class _Lasso(_Plot):
    screen: Screen
    panel: int
    corners: list[tuple[float, float]]
    design: Design | None = None


def _json(value: Any) -> Response:
    # In ASCII, since a file's name can hold what UTF-8 cannot encode.
    return Response(json.dumps(value), media_type="application/json")


def _add_jobs(app: FastAPI, studio: Studio) -> None:
    @app.post("/api/job")
    def job_state(sent: _JobId) -> Response:
        return _json(studio.jobs.state(sent.lane, sent.turn, _POLL_SECONDS))

    def start(sent: _JobId, work: Callable[[Job], Any]) -> Response:
        studio.jobs.start(sent.lane, sent.turn, work)
        return job_state(sent)

    @app.post("/api/open")
    def open_table(sent: _Open) -> Response:
        return start(sent, lambda job: studio.open(sent.source, sent.reading, job))

    @app.post("/api/rank")
    def rank(sent: _Rank) -> Response:
        return start(
            sent, lambda job: studio.rank(sent.table, sent.metric, sent.target, sent.hue, job)
        )

    @app.post("/api/explore")
    def explore(sent: _Explore) -> Response:
        return start(sent, lambda job: studio.table(sent.table).explore(sent.target, job))

    @app.post("/api/plot")
    def about_plot(sent: _Load) -> Response:
        def load(job: Job) -> Any:
            progress = job.stage("Finding the projection") if sent.plot.project else None
            plot, zoomed = studio.plot(sent.plot, progress), sent.zoomed
            zoom = zoomed and plot.same_window(studio.plot(zoomed[0]), zoomed[1])
            return plot.about(sent.goal) | {"zoom": zoom}

        return start(sent, load)

    @app.post("/api/best")
    def best(sent: _Search) -> Response:
        return start(sent, lambda job: studio.plot(sent.plot).best(sent.goal, job))

    @app.post("/api/search")
    def search(sent: _Search) -> Response:
        return start(sent, lambda job: studio.plot(sent.plot).search(sent.goal, job))


def _cacheable_png(content: bytes) -> Response:
    # A key always refers to the same table, ranking or findings, so the browser may cache.
    kept = {"Cache-Control": "private, max-age=3600"}
    return Response(content, headers=kept, media_type="image/png")


def _add_pictures(app: FastAPI, studio: Studio) -> None:
    @app.get("/api/panel")
    def panel(
        table: str,
        x: int,
        y: int,
        ranking: str | None = None,
        auto: bool = False,
        alone: bool = False,
    ) -> Response:
        return _cacheable_png(studio.table(table).panel(x, y, ranking, auto, alone))

    @app.get("/api/finding")
    def finding(table: str, key: str, at: int, kind: str | None = None) -> Response:
        if kind is not None:
            return _attachment(*finding_file(studio.table(table), key, at, kind))
        return _cacheable_png(studio.table(table).finding(key, at))

    @app.post("/api/draw")
    def draw(sent: _Drawing) -> Response:
        scene = studio.plot(sent.plot).scenes.scene(sent.design)
        grid = {"X-Grid": json.dumps(Grid.of(sent.design)._asdict())}
        pixels = live_picture(whole_picture(scene, sent.design))
        return Response(pixels, headers=grid, media_type=_BYTES)

    @app.post("/api/preview")
    def preview(sent: _Preview) -> Response:
        scene = studio.plot(sent.plot).scenes.scene(sent.design)
        return _json(png_url(preview_picture(scene, sent.design, sent.detail)))

    @app.post("/api/default")
    def default(sent: _Plot) -> Response:
        png, n = studio.plot(sent.plot).default
        return _json({"picture": png_url(png), "n": n, "grid": DEFAULT_GRID._asdict()})

    @app.post("/api/thresholds")
    def thresholds(sent: _PlotGoalDesign) -> Response:
        with noting(notes := list[str]()):
            png, profile = studio.plot(sent.plot).thresholds(sent.goal, sent.design)
        found = {"picture": png_url(png), "count": profile.count, "saliency": profile.saliency}
        return _json(found | {"notes": notes})


def _attachment(name: str, content: bytes) -> Response:
    named = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
    return Response(content, headers=named, media_type=_BYTES)


def _add_exploring(app: FastAPI, studio: Studio) -> None:
    @app.post("/api/window")
    def window(sent: _OnScreen) -> Response:
        """The length of the rulers' JSON in four bytes; that, padded to four; then the pixels."""
        plot = studio.plot(sent.plot)
        with noting(notes := list[str]()):
            image, small_print = plot.panels.draw(sent.design, sent.screen)
        rulers = json.dumps(plot.rulers(sent.screen)).encode()
        rulers += b" " * (-len(rulers) % 4)
        content = len(rulers).to_bytes(4, "little") + rulers + live_picture(image)
        told = {"X-Notes": json.dumps(notes), "X-Small-Print": json.dumps(small_print)}
        return Response(content, headers=told, media_type=_BYTES)

    @app.post("/api/row")
    def row(sent: _Pointer) -> Response:
        plot, reach = studio.plot(sent.plot), check_number("reach", sent.reach, 0, above=True)
        found = plot.panels.nearest(sent.design, sent.screen, sent.panel, sent.at, reach)
        return _json(found and {"at": found[1], **about_point(plot.table, found[0])})

    @app.post("/api/selection")
    def selection(sent: _Lasso) -> Response:
        plot = studio.plot(sent.plot)
        rows = plot.panels.inside(sent.screen, sent.panel, sent.corners, sent.design)
        return _json(listing(plot.table, rows))

    @app.post("/api/selection.csv")
    def selection_file(sent: _Lasso) -> Response:
        plot = studio.plot(sent.plot)
        rows = plot.panels.inside(sent.screen, sent.panel, sent.corners, sent.design)
        return _attachment(f"{file_stem(plot)}-rows.csv", as_csv(plot.table, rows))


def studio_app(studio: Studio, host: str = LOOPBACK) -> FastAPI:
    app = create_app(_PAGE, host=host, max_body=MAX_UPLOAD)
    _add_jobs(app, studio)
    _add_pictures(app, studio)
    _add_exploring(app, studio)

    @app.get("/api/about")
    def about() -> Response:
        return _json(studio.about())

    @app.post("/api/upload")
    async def upload(name: str, request: Request) -> Response:
        return _json(studio.receive(name, await request.body()))

    @app.post("/api/rerank")
    def rerank(sent: _PlotGoal) -> Response:
        return _json(studio.plot(sent.plot).rerank(sent.goal))

    @app.post("/api/measure")
    def measure(sent: _PlotGoalDesign) -> Response:
        with noting(notes := list[str]()):
            told = studio.plot(sent.plot).measure(sent.goal, sent.design, sent.screen)
        return _json(told | {"notes": notes})

    @app.post("/api/download")
    def download_file(sent: _Download) -> Response:
        plot, columns = studio.plot(sent.plot), check_integer("columns", sent.columns, 1)
        return _attachment(*download(plot, sent.goal, sent.design, sent.kind, sent.screen, columns))

    return app
