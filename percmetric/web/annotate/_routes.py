"""The routes of a study. Pictures are sent with the trial, so no request names a file."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from percmetric.studies import MAX_NAME, PRACTICE, Step, Study
from percmetric.topology import MOST_CLUSTERS
from percmetric.web._server import LOOPBACK, HTTPException, create_app, png_url

if TYPE_CHECKING:
    from fastapi import FastAPI


@dataclass
class _RaterRequest:
    rater: str
    #: The identity of the study that the page shows. Older pages send none.
    study: str | None = field(default=None, kw_only=True)


@dataclass
class _TrialRequest(_RaterRequest):
    trial: str


@dataclass
class _AnswerRequest(_TrialRequest):
    answer: Any
    seconds: float
    seen: str | None = None


def _step_json(step: Step) -> dict[str, Any]:
    return {**step._asdict(), "pictures": [png_url(picture) for picture in step.pictures]}


def study_app(study: Study, host: str = LOOPBACK) -> "FastAPI":
    app = create_app(Path(__file__).with_name("static") / "annotate.html", host=host)
    folder, frame = study.folder, study.folder.frame()

    def rater(sent: _RaterRequest) -> str:
        if sent.study not in (None, folder.id):
            raise HTTPException(409, "Another study runs here now. Nothing more was saved.")
        return sent.rater

    @app.get("/api/study")
    def about() -> dict[str, Any]:
        examples = folder.examples.items()
        return {
            "id": folder.id,
            "frame": frame,
            "counting": folder.ask == "clusters",
            "question": folder.question,
            "instructions": folder.instructions,
            "examples": [[caption, png_url(folder.picture(cell))] for caption, cell in examples],
            "practice": PRACTICE,
            "longestName": MAX_NAME,
            "mostClusters": MOST_CLUSTERS,
        }

    @app.post("/api/name")
    def name(sent: _RaterRequest) -> dict[str, bool]:
        return {"known": study.knows(rater(sent))}

    @app.post("/api/step")
    def step(sent: _RaterRequest) -> dict[str, Any]:
        return _step_json(study.step(rater(sent)))

    @app.post("/api/answer")
    def answer(sent: _AnswerRequest) -> dict[str, Any]:
        return _step_json(
            study.answer(rater(sent), sent.trial, sent.answer, sent.seconds, sent.seen)
        )

    @app.post("/api/undo")
    def undo(sent: _TrialRequest) -> dict[str, Any]:
        return _step_json(study.undo(rater(sent), sent.trial))

    return app
