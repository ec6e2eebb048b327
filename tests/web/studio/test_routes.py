import io
import itertools
import signal
from dataclasses import asdict

import httpx
import pytest

import percmetric as pm
from percmetric.tables import TableFile
from percmetric.web import Studio, studio_app
from percmetric.web.studio import _routes
from percmetric.web.studio._jobs import Job

TABLE = b"a,b\n1,2\n2,1\n3,5\n"
TURNS = itertools.count()


@pytest.fixture
def client(live):
    return live(studio_app(Studio()))


def finish(client, path, **body):
    ticket = {"lane": "test", "turn": next(TURNS)}
    state = client.post(path, json=body | ticket).json()
    while state["status"] == "running":
        state = client.post("/api/job", json=ticket).json()
    return state


def upload(client, content=TABLE, name="t.csv"):
    source = client.post("/api/upload", params={"name": name}, content=content).json()
    return finish(client, "/api/open", source=source)


@pytest.mark.parametrize("headers", [{"Host": "other.test"}, {"Origin": "http://other.test"}])
def test_another_host_or_origin_is_refused(client, headers):
    assert client.get("/api/about").status_code == 200
    assert client.get("/api/about", headers=headers).status_code == 403
    assert client.post("/api/upload?name=t", content=TABLE, headers=headers).status_code == 403


@pytest.mark.parametrize("chunked", [False, True])
def test_an_upload_is_limited(live, monkeypatch, chunked):
    monkeypatch.setattr(_routes, "MAX_UPLOAD", len(TABLE))
    client = live(studio_app(Studio()))
    for content, status in ((TABLE, 200), (TABLE + b"\n", 413)):
        sent = iter([content]) if chunked else content
        assert client.post("/api/upload?name=t", content=sent).status_code == status


def test_no_request_can_name_a_path(client, tmp_path):
    (path := tmp_path / "private.csv").write_bytes(b"private,too\n1,2\n2,1\n3,5\n")
    for source in (str(path), "given"):
        assert "no longer open" in finish(client, "/api/open", source=source)["error"]
    assert client.get("/api/panel", params={"table": path, "x": 0, "y": 1}).status_code == 400
    assert client.get(f"/static/{path}").status_code == 404
    opened = upload(client, name=str(path))["result"]
    assert (opened["name"], opened["columns"]) == ("private.csv", ["a", "b"])

    plot = {"table": opened["key"], "x": "a", "y": "b"}
    pm.Design(5, 1).save(saved := tmp_path / "design.json")
    assert client.post("/api/draw", json={"plot": plot, "design": str(saved)}).status_code == 400
    goal = {"task": "overview", "weights": str(saved)}
    refused = client.post("/api/rerank", json={"plot": plot, "goal": goal})
    assert refused.status_code == 400 and "design.json" not in refused.text


def test_a_column_name_cannot_shape_a_header(client):
    table = '"a"";\r\nX-Added: 1",=π\n1,2\n2,1\n3,5\n'.encode()
    opened = upload(client, table)["result"]
    plot = {"table": opened["key"], **dict(zip("xy", opened["columns"], strict=True))}
    body = {"plot": plot, "goal": {"task": "overview"}, "design": {"size": 5, "opacity": 1}}
    headers = client.post("/api/download", json=body | {"kind": "python"}).headers
    assert headers["content-disposition"] == "attachment; filename*=UTF-8''%CF%80-by-a-X-Added-1.py"
    assert "x-added" not in headers


@pytest.mark.parametrize(
    "change, message",
    [
        ({"design": {"size": -1, "opacity": 1}}, "size must be above 0"),
        ({"design": asdict(pm.Design(5, 1, sampler="dice", rate=0.5))}, "Unknown sampler"),
        ({"goal": {"task": "overveiw"}}, "Did you mean 'overview'"),
        ({"goal": {"task": "overview", "weights": {"speck": 0}}}, "other than 0"),
        ({"goal": {"task": "classes"}}, "needs hue"),
    ],
)
def test_a_bad_request_gets_its_message(client, change, message):
    plot = {"table": upload(client)["result"]["key"], "x": "a", "y": "b"}
    body = {"plot": plot, "goal": {"task": "overview"}, "design": {"size": 5, "opacity": 1}}
    response = client.post("/api/measure", json=body | change)
    assert response.status_code == 400 and message in response.json()["error"]


@pytest.mark.parametrize(
    "content, message",
    [(b"", "empty"), (b"a,b\nx,1\ny,2\n", "two numeric columns"), (b"\x89PNG\r\n", "an image")],
)
def test_a_bad_file_is_named_with_its_cause(client, content, message):
    error = upload(client, content, "odd.csv")["error"]
    assert error.startswith("odd.csv: ") and message in error


def test_a_piped_table_can_be_read_again_with_options(live, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.BytesIO(TABLE))
    client = live(studio_app(Studio(TableFile("-"))))
    for reading, columns in (({}, ["a", "b"]), ({"header": 2}, ["1", "2"])):
        opened = finish(client, "/api/open", source="given", reading=reading)["result"]
        assert opened["columns"] == columns


def test_a_missing_table_ends_the_command(cli, tmp_path):
    status, out, err = cli("serve", tmp_path / "absent.csv", "--port", 0)
    assert (status, out) == (2, "") and "no such file" in err


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stop_in_a_search_is_clean_and_leaves_no_upload(
    launch, capfd, monkeypatch, tmp_path, stop
):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    url, process = launch("serve")
    with httpx.Client(base_url=url, timeout=90, trust_env=False) as client:
        assert upload(client)["status"] == "done" and list(tmp_path.iterdir())
        table = finish(client, "/api/open", source="diamonds")["result"]["key"]
        plot, goal = (
            {"table": table, "x": "x", "y": "z"},
            {"task": "outliers", "preset": "published"},
        )
        body = {"lane": "search", "turn": 1, "plot": plot, "goal": goal}
        assert client.post("/api/search", json=body).json()["status"] == "running"
    process.send_signal(stop)
    assert process.wait(90) == 0
    assert "Traceback" not in capfd.readouterr().err
    assert not list(tmp_path.iterdir())


SCREEN = {"width": 300, "height": 200, "xlim": [0, 1], "ylim": [0, 1]}


@pytest.mark.parametrize(
    ("route", "changes", "message"),
    [
        ("window", {"screen": SCREEN | {"width": 10**6}}, "width must be"),
        ("window", {"screen": SCREEN | {"width": 5000, "height": 5000}}, "over the limit"),
        ("window", {"screen": SCREEN | {"xlim": [1, 1]}}, "out of range"),
        ("window", {"screen": SCREEN | {"only": "nobody"}}, "Unknown class"),
        ("window", {"view": "view.json"}, "view must be"),
        ("row", {"panel": 3}, "panel must be"),
        ("row", {"reach": 0}, "reach must be"),
        ("selection", {"corners": [[0, 0]] * 3000}, "A selection needs"),
        ("selection.csv", {"corners": [[0, 0]]}, "A selection needs"),
    ],
)
@pytest.mark.filterwarnings("ignore::percmetric.PercmetricWarning")
def test_exploring_is_under_the_same_guards_and_limits(live, route, changes, message):
    studio = Studio()
    client = live(studio_app(studio))
    key = studio.open("penguins", {}, Job(0))["key"]
    plot = {"table": key, "x": "year", "y": "body_mass_g", "view": changes.get("view", "plain")}
    body = {
        "plot": plot, "design": {"size": 5, "opacity": 1}, "screen": SCREEN, "panel": 0,
        "at": [0.5, 0.5], "reach": 9, "corners": [[0, 0], [1, 0], [1, 1]],
    }  # fmt: skip
    refused = client.post(f"api/{route}", json=body | changes)
    assert refused.status_code == 400
    assert message in refused.json()["error"]
    foreign = client.post(f"api/{route}", json=body, headers={"Origin": "http://example.org"})
    assert foreign.status_code == 403
