"""The requests that the pages of each release send, and the keys of the answers."""

import json
import re
from functools import partial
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
VIEWED = {
    "hue": "kind", "view": "auto", "col": "half", "project": False, "by_cluster": False,
    "keep_tails": False,
}  # fmt: skip
SCREEN = {"width": 200, "height": 150, "xlim": [0, 1], "ylim": [0, 1], "only": None, "density": 1}
TURNS = count(1)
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


def finish(client, pinned_keys, route, **body):
    ticket = {"lane": route, "turn": next(TURNS)}
    state = post(client, route, **ticket, **body).json()
    while state["status"] == "running":
        state = post(client, "job", **ticket).json()
    pinned_keys(route, state)
    assert post(client, "job", **ticket).json()["status"] == state["status"] == "done"
    return state["result"]


def assert_explores(client, pinned_keys, content):
    """What the page of 0.2.0 added: hues, facets, windows, rows and selections."""
    job = partial(finish, client, pinned_keys)
    source = client.post("api/upload?name=classes.csv", content=content).json()
    table = job("open", source=source, reading={})["key"]
    ranking = job("rank", table=table, metric=None, target=None, hue="kind")["key"]
    for shown in ({"ranking": ranking}, {"auto": True}):
        assert get(client, "api/panel", table=table, x=0, y=1, **shown).content.startswith(PNG)

    plot = {"table": table, **PLOT, **VIEWED}
    job("plot", plot=plot, goal=GOAL)
    job("best", plot=plot, goal=GOAL)
    drawn = {"plot": plot, "design": DESIGN, "screen": SCREEN}
    window = post(client, "window", **drawn).content
    length = int.from_bytes(window[:4], "little")
    pinned_keys("window", json.loads(window[4 : 4 + length]))
    assert window[4 + length :]
    pinned_keys("row", post(client, "row", **drawn, panel=0, at=[0.5, 0.5], reach=200).json())
    lasso = {"plot": plot, "screen": SCREEN, "panel": 0, "corners": [[-1, -1], [4, -1], [-1, 4]]}
    selected = post(client, "selection", **lasso).json()
    pinned_keys("selection", selected)
    assert len(post(client, "selection.csv", **lasso).text.splitlines()) == selected["count"] + 1
    assert post(client, "preview", plot=plot, design=DESIGN, detail=True).json().startswith("data:")
    assert PNG in post(client, "download", **drawn, goal=GOAL, kind="png", columns=2).content


def assert_finds(client, pinned_keys, content):
    """What the page of 0.3.0 added: findings, and sizes, shapes and trends."""
    job = partial(finish, client, pinned_keys)
    source = client.post("api/upload?name=classes.csv", content=content).json()
    table = job("open", source=source, reading={})["key"]
    found = job("explore", table=table, target=None)["key"]
    assert get(client, "api/finding", table=table, key=found, at=0).content.startswith(PNG)
    assert get(client, "api/panel", table=table, x=0, y=1, alone=True).content.startswith(PNG)

    plot = {"table": table, **PLOT, "size": "x", "style": "kind", "trend": "linear"}
    job("plot", plot=plot, goal=GOAL)
    drawn = {"plot": plot, "design": DESIGN}
    assert post(client, "window", **drawn, screen=SCREEN).content
    pinned_keys("measure marks", post(client, "measure", **drawn, goal=GOAL).json())
    assert PNG in post(client, "download", **drawn, goal=GOAL, kind="png", screen=SCREEN).content


def test_the_studio(server, stored, pinned_keys):
    with server("serve", "plot2.csv") as client:
        job = partial(finish, client, pinned_keys)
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

        assert_explores(client, pinned_keys, (stored / "0.2.0/classes.csv").read_bytes())
        assert_finds(client, pinned_keys, (stored / "0.2.0/classes.csv").read_bytes())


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
