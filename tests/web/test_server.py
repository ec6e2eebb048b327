import subprocess
import sys

import pytest
from fastapi import Request

from percmetric import PercmetricError
from percmetric.web import listen
from percmetric.web._server import _STATIC, LOOPBACK, create_app


def echoing(**options):
    app = create_app(_STATIC / "icon.svg", max_body=1000, **options)

    @app.post("/size")
    async def size(request: Request):
        return len(await request.body())

    @app.get("/half")
    def half(n: int):
        if n % 2:
            raise PercmetricError(f"{n} is odd.")
        return n // 2

    return app


@pytest.fixture
def client(live):
    return live(echoing())


def test_only_its_own_host_names_are_answered(client):
    def status(host):
        return client.get("/", headers={"Host": host}).status_code

    assert {status(host) for host in ("localhost:9", "127.0.0.1", "[::1]:80")} == {200}
    others = ("other.test", "localhost.other.test", "127.0.0.1.other.test", "192.0.2.1", "")
    assert {status(host) for host in others} == {403}


def test_a_server_for_the_network_answers_to_addresses_but_not_to_any_name(live):
    client = live(echoing(host="0.0.0.0"))  # the guard's rule; the socket is still loopback's
    assert client.get("/", headers={"Host": "192.0.2.1:80"}).status_code == 200
    assert client.get("/", headers={"Host": "other.test"}).status_code == 403


def test_other_sites_are_refused_but_may_link_to_the_page(client):
    for origin in ("http://other.test", "null", "http://127.0.0.1:1"):
        assert client.post("/size", headers={"Origin": origin}).status_code == 403
    assert client.post("/size", headers={"Origin": client.url.rstrip("/")}).json() == 0
    foreign = {"Sec-Fetch-Site": "cross-site"}
    assert client.get("/half?n=2", headers=foreign).status_code == 403
    assert client.get("/", headers=foreign).status_code == 200


def test_large_bodies_are_refused_with_or_without_a_length(client):
    assert client.post("/size", content=b"x" * 1000).json() == 1000
    for content in (b"x" * 1001, iter([b"x" * 600] * 2)):
        response = client.post("/size", content=content)
        assert response.status_code == 413 and "limit" in response.json()["error"]


def test_only_the_listed_files_are_served(client):
    script = client.get("/static/common.js")
    assert script.headers["content-type"].startswith("text/javascript")
    assert "default-src 'self'" in script.headers["content-security-policy"]
    for path in ("/static/%2e%2e/_server.py", "/static/annotate.js", "/static/", "/docs"):
        assert client.get(path).status_code == 404


def test_errors_are_messages(client):
    response = client.get("/half?n=3")
    assert (response.status_code, response.json()) == (400, {"error": "3 is odd."})
    assert client.get("/half?n=x").json()["error"].startswith("n: ")


def test_a_taken_port_and_a_blank_host_are_refused():
    with listen(LOOPBACK, 0) as taken, pytest.raises(PercmetricError, match=r"is taken.*--port"):
        listen(*taken.getsockname())
    with pytest.raises(PercmetricError, match="blank"):
        listen("", 0)


def test_a_missing_extra_is_named():
    code = "import sys; sys.modules['fastapi'] = None; import percmetric.web._server"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert "PercmetricError" in run.stderr and "'web' extra" in run.stderr
