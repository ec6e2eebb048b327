"""MkDocs hooks. The pages are written for a repository's viewer; these fit them to a site."""

import importlib
import inspect
import posixpath
import re
import sys
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[1]
#: The site's folder for the files outside docs/ that a page links to.
OUTSIDE = "project"
MODULES = {"percmetric": "reference/python.md", "percmetric.nn": "reference/nn.md"}
COMMANDS = "reference/commands.md"
LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
FENCED = re.compile(r"(^ *```.*?^ *```)", re.MULTILINE | re.DOTALL)


def _public(module: str) -> dict[str, Any]:
    found = importlib.import_module(module)
    named = {name: getattr(found, name) for name in found.__all__}
    named = {name: value for name, value in named.items() if not inspect.ismodule(value)}
    return dict(sorted(named.items(), key=lambda item: (not item[0].islower(), item[0])))


def _module_page(module: str) -> str:
    parts = [f"# {module}"]
    for name, value in _public(module).items():
        if callable(value):
            parts.append(f"::: {value.__module__}.{value.__qualname__}")
        else:
            parts.append(f"## {name}\n\n" + ", ".join(f"`{item!r}`" for item in value))
    return "\n\n".join(parts)


def _overview() -> str:
    parts = []
    for module, page in MODULES.items():
        parts += [f"\n## [{module}]({page})\n", "| Name | Purpose |", "|---|---|"]
        for name, value in _public(module).items():
            if callable(value):
                summary = " ".join((inspect.getdoc(value) or "").partition("\n\n")[0].split())
                link = f"{page}#{value.__module__}.{value.__qualname__}"
                parts.append(f"| [`{name}`]({link}) | {summary} |")
    parts += [f"\n## [Commands]({COMMANDS})\n", "| Command | Purpose |", "|---|---|"]
    for name, command in _commands().items():
        summary = command.get_short_help_str(200)
        parts.append(f"| [`{name}`]({COMMANDS}#percmetric-{name}) | {summary} |")
    return "\n".join(parts)


def _commands() -> dict[str, Any]:
    from typer.main import get_group

    return dict(get_group(importlib.import_module("percmetric.cli._app").app).commands)


def _commands_page() -> str:
    parts = ["# Commands"]
    for name, command in _commands().items():
        context = command.context_class(command, info_name=f"percmetric {name}")
        usage = " ".join(["percmetric", name, *command.collect_usage_pieces(context)])
        parts += [f"\n## percmetric {name}\n", f"```text\n{usage}\n```\n", command.help, ""]
        parts += ["| Argument | Meaning |", "|---|---|"]
        for record in filter(None, (each.get_help_record(context) for each in command.params)):
            flag, about = (" ".join(text.split()).replace("|", r"\|") for text in record)
            flag = flag.removesuffix(" <TableFile>")
            about = about.replace("<", "&lt;").replace(r"\[", "[").replace("[", r"\[")
            parts.append(f"| `{flag}` | {about} |")
    return "\n".join(parts)


def _in_repository(uri: str) -> str:
    return uri.removeprefix(f"{OUTSIDE}/") if uri.startswith(f"{OUTSIDE}/") else f"docs/{uri}"


def _target(link: str, uri: str) -> tuple[Path, str]:
    """The file that a `link` on the page `uri` names, and its place in the site."""
    path = posixpath.normpath(posixpath.join(posixpath.dirname(_in_repository(uri)), link))
    if (ROOT / path).is_dir():
        path += "/README.md"
    inside = path.startswith("docs/") and not path.endswith(".py")
    return ROOT / path, path.removeprefix("docs/") if inside else f"{OUTSIDE}/{path}"


def _listing(folder: Path) -> str:
    """A page for a folder that has no README."""
    cards = {path.name for path in folder.glob("*.md")}
    names = sorted(path.name for path in folder.iterdir() if not path.name.startswith((".", "_")))
    items = [f"- [{name}]({name})" if name in cards else f"- `{name}`" for name in names]
    return "\n".join([f"# {folder.relative_to(ROOT).as_posix()}/", "", *items])


def _add_linked(files: Files, config: MkDocsConfig) -> None:
    """Add what the pages link to outside docs/, and what that links to in turn."""
    pages = list(files.documentation_pages())
    for page in pages:
        for link in LINK.findall(FENCED.sub("", page.content_string)):
            path, uri = _target(link, page.src_uri)
            if uri in files.src_uris or not uri.startswith(OUTSIDE) or ".." in uri.split("/"):
                continue
            if path.is_file():
                file = File.generated(config, uri, abs_src_path=str(path))
            elif path.name == "README.md" and path.parent.is_dir() and "README" not in link:
                file = File.generated(config, uri, content=_listing(path.parent))
            else:
                continue  # MkDocs reports the broken link
            files.append(file)
            pages += [file] * file.is_documentation_page()


def _navigation(files: Files, order: list[str]) -> list[Any]:
    present = sorted(f.src_uri for f in files.documentation_pages() if "/" not in f.src_uri)
    listed = [f"{name}.md" for name in order if f"{name}.md" in present]
    at = listed.index("reference.md")
    reference = {"Reference": [{"Overview": "reference.md"}, *MODULES.values(), COMMANDS]}
    others = [page for page in present if page not in listed]
    return [*listed[:at], *others, reference, *listed[at + 1 :]]


def _slug(heading: str, separator: str) -> str:
    """A heading's anchor as a repository's viewer makes it."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", separator)


def on_config(config: MkDocsConfig) -> None:
    sys.path.insert(0, str(ROOT))
    config.mdx_configs["toc"]["slugify"] = _slug


def on_files(files: Files, config: MkDocsConfig) -> None:
    _add_linked(files, config)
    for module, page in MODULES.items():
        files.append(File.generated(config, page, content=_module_page(module)))
    files.append(File.generated(config, COMMANDS, content=_commands_page()))
    config.nav = _navigation(files, config.extra["order"])


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    uri = page.file.src_uri

    def moved(link: re.Match[str]) -> str:
        return posixpath.relpath(_target(link[0], uri)[1], posixpath.dirname(uri) or ".")

    def fitted(text: str) -> str:
        # Python-Markdown needs a blank line before a list, and no escape for a bar in code.
        text = re.sub(r"(?m)^((?![-*] |\d+\. )\S.*\n)(?=[-*] |1\. )", r"\1\n", text)
        text = re.sub(r"`[^`\n]*`", lambda code: code[0].replace(r"\|", "|"), text)
        return LINK.sub(moved, text)

    parts = FENCED.split(markdown)
    parts[::2] = map(fitted, parts[::2])
    return "".join(parts) + (f"\n{_overview()}" if uri == "reference.md" else "")
