"""The manual's examples run, and its links lead somewhere.

Each page runs in an empty folder with diamonds.csv and penguins.csv: its python blocks, and the
`percmetric` lines of its sh blocks, in order.
"""

import doctest
import importlib
import re
import shlex
import shutil
import warnings
from pathlib import Path

import pytest

import percmetric as pm

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
WITH_DOCTESTS = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted(ROOT.glob("percmetric/**/*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]

pytestmark = pytest.mark.filterwarnings("ignore::percmetric.PercmetricWarning")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples_run(page, cli, monkeypatch):
    monkeypatch.setattr("percmetric.findings._chance._DECOYS", 400)  # enough to see that they run
    for name in ("diamonds", "penguins"):
        if f"{name}.csv" in page.read_text("utf-8"):
            pm.load_example(name).to_csv(f"{name}.csv", index=False)
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in code.replace("\\\n", "").splitlines():
            if line.startswith("percmetric "):
                outcome = cli(*shlex.split(line, comments=True)[1:])
                assert outcome.status == 0, f"{line}\n{outcome.err}"


@pytest.mark.parametrize("module", WITH_DOCTESTS)
def test_docstring_examples_run(module):
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert attempted > failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        if not target.exists():
            broken.append(file)
        elif anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            if anchor not in [
                re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings
            ]:
                broken.append(f"{file}#{anchor}")
    assert broken == []


def test_the_site_has_every_name_and_refuses_broken_links(tmp_path, caplog):
    pytest.importorskip("mkdocstrings")
    from mkdocs.commands.build import build
    from mkdocs.config import load_config
    from mkdocs.exceptions import Abort

    pages = shutil.copytree(ROOT / "docs", tmp_path / "docs")
    links = ("../checkpoints/image.md", "../checkpoints/none.md", "formats.md#none")
    (pages / "extra.md").write_text(" ".join(f"[a]({link})" for link in links))
    config = load_config(
        str(ROOT / "mkdocs.yml"), docs_dir=str(pages), site_dir=str(tmp_path / "site")
    )
    with pytest.raises(Abort, match="2 warnings"), warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # the site's tools, of each other
        build(config)
    assert "checkpoints/none.md" in caplog.text
    assert "#none" in caplog.text

    def page(name):
        return (tmp_path / "site" / f"{name}.html").read_text("utf-8")

    assert 'href="project/checkpoints/image.html"' in page("extra")
    assert 'href="extra.html"' in page("project/checkpoints/image").replace("../", "")
    assert "--date-order" in page("reference/commands")
    for module, name in ((pm, "python"), (pm.nn, "nn")):
        headings = re.findall(r'<h2 id="(?:[\w.]+\.)?(\w+)"', page(f"reference/{name}"))
        assert {h.lower() for h in headings} == {n.lower() for n in module.__all__} - {"nn"}
