"""The requests that the pages of 0.1.0 send, and the keys of the answers."""

import json
import re
from itertools import count

PNG = b"\x89PNG"
DESIGN = {
    "size": 4, "opacity": 0.5, "aspect": 1, "floor": 0, "width": 1000, "sampler": None, "rate": 1,
    "shape": "disc", "ramp": "blend", "highlight": False, "seed": 0,
}  # fmt: skip
GOAL = {
    "task": "correlation", "preset": "published", "weights": None, "aspect": 1, "sampler": None,
    "clusters": None, "rates": None, "sizes": [4, 4], "opacities": [0.5, 0.5],
}  # fmt: skip
PLOT = {
    "x": "x", "y": "y", "hue": None, "outliers": None, "xscale": "linear", "yscale": "linear",
    "xlim": None, "ylim": None, "jitter": False,
}  # fmt: skip
DOWNLOADS = {
    "png": PNG, "svg": b"<svg", "pdf": b"%PDF", "design": b'"size"', "weights": b'"weights"',
    "python": b"import percmetric",
}  # fmt: skip


def get(client, path, **params):
    return client.get(path, params=params).raise_for_status()


def post(client, route, **body):
    response = client.post(f"api/{route}", json=body)
    assert response.status_code == 200, response.text
    return response


def assert_serves_its_page(client):
    files = re.findall(r'(?:src|href)="/?(static/[^"]+)"', get(client, "/").text)
    assert files
    for file in files:
        assert get(client, file).content


def test_the_studio(server, stored, pinned_keys):
    turns = count(1)

    def job(route, **body):
        ticket = {"lane": route, "turn": next(turns)}
        state = post(client, route, **ticket, **body).json()
        while state["status"] == "running":
            state = post(client, "job", **ticket).json()
        pinned_keys(route, state)
        assert post(client, "job", **ticket).json()["status"] == state["status"] == "done"
        return state["result"]

    with server("serve", "plot2.csv") as client:
        assert_serves_its_page(client)
        about = get(client, "api/about").json()
        pinned_keys("about", about)
        job("open", source=about["given"]["source"], reading={})
        content = (stored / "plot3.csv").read_bytes()
        source = client.post("api/upload?name=plot3.csv", content=content).json()
        table = job("open", source=source, reading={"delimiter": ","})["key"]
        job("rank", table=table, metric="pearson", target=None)
        assert get(client, "api/panel", table=table, x=0, y=1).content.startswith(PNG)

        plot = {"table": table, **PLOT}
        job("plot", plot=plot, goal=GOAL)
        job("search", plot=plot, goal=GOAL)
        pinned_keys("rerank", post(client, "rerank", plot=plot, goal=GOAL).json())
        pinned_keys("default", post(client, "default", plot=plot).json())
        drawn = post(client, "draw", plot=plot, design=DESIGN)
        assert drawn.content
        pinned_keys("draw", json.loads(drawn.headers["X-Grid"]))
        assert post(client, "preview", plot=plot, design=DESIGN).json().startswith("data:image/")

        judged = {"plot": plot, "goal": GOAL, "design": DESIGN}
        for route in ("measure", "thresholds"):
            pinned_keys(route, post(client, route, **judged).json())
        for kind, mark in DOWNLOADS.items():
            file = post(client, "download", **judged, kind=kind)
            assert mark in file.content
            assert "filename*=UTF-8''y-by-x" in file.headers["Content-Disposition"]

        refused = client.post("api/default", json={"plot": {**plot, "x": "absent"}})
        assert refused.status_code == 400
        assert "absent" in refused.json()["error"]


def test_the_annotation_server(server, stored, pinned_keys):
    with server("annotate", "--out", "answers.csv") as client:
        assert_serves_its_page(client)
        pinned_keys("study", get(client, "api/study").json())
        step = post(client, "step", rater="rater-1").json()
        pinned_keys("step", step)
        given = {"rater": "rater-1", "trial": step["trial"]}
        answered = post(client, "answer", **given, answer="left", seconds=1.5).json()
        pinned_keys("answer", answered)
        assert answered["undo"] == step["trial"]
        undone = post(client, "undo", **given).json()
        pinned_keys("undo", undone)
        assert (undone["trial"], undone["done"]) == (step["trial"], step["done"])
