"""A MkDocs hook that brings into the site each file outside docs/ that a page links to.

A link such as ``../examples/study/rig.toml`` works as it is on a git host. In the site it leads to
a page that shows the file, under ``source/``. A link to a missing file fails the strict build.
"""

import json
import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
FOLDER = "source"
OUTSIDE = re.compile(r"\]\(\.\./([^)#]+)\)")
LANGUAGES = {".c": "c", ".csv": "text", ".json": "json", ".py": "python", ".toml": "toml"}
UNSEARCHED = "---\nsearch:\n  exclude: true\n---\n"


def fenced(text: str, language: str) -> str:
    return f"````{language}\n{text.rstrip()}\n````"


def shown_output(output: dict) -> str:
    data = output.get("data", {"text/plain": output.get("text", "")})
    if "image/png" in data:
        picture = "".join(data["image/png"]).strip()
        return f"![The figure that the code above draws](data:image/png;base64,{picture})"
    if "text/html" in data:
        # pandas' own styles and attributes would keep the theme's from its tables.
        html = re.sub(r"(?s)<style.*?</style>", "", "".join(data["text/html"]))
        return "<div>{}</div>".format(re.sub(r"<table[^>]*>", "<table>", html))
    return fenced("".join(data["text/plain"]), "text")


def shown_notebook(text: str) -> str:
    parts = []
    for cell in json.loads(text)["cells"]:
        source = "".join(cell["source"])
        parts.append(fenced(source, "python") if cell["cell_type"] == "code" else source)
        parts += map(shown_output, cell.get("outputs", []))
    return "\n\n".join(parts)


def page_of(name: str) -> str | None:
    """The Markdown that shows a file, or None if the file can only be downloaded."""
    path = ROOT / name
    origin = f"This is `{name}` in the repository. [Download it]({path.name})."
    if path.suffix == ".ipynb":
        title, _, rest = shown_notebook(path.read_text(encoding="utf-8")).partition("\n")
        return f"{UNSEARCHED}{title}\n\n{origin}\n{rest}"
    if path.suffix in LANGUAGES:
        code = fenced(path.read_text(encoding="utf-8"), LANGUAGES[path.suffix])
        return f"{UNSEARCHED}# {path.name}\n\n{origin}\n\n{code}"
    return None


def on_files(files, config):
    pages = files.documentation_pages()
    linked = {name for page in pages for name in OUTSIDE.findall(page.content_string)}
    for name in sorted(name for name in linked if (ROOT / name).is_file()):
        place = posixpath.join(FOLDER, name)
        files.append(File.generated(config, place, abs_src_path=str(ROOT / name)))
        if markdown := page_of(name):
            files.append(File.generated(config, f"{place}.md", content=markdown))
    return files


def on_page_markdown(markdown, files, **_):
    def into_site(link: re.Match) -> str:
        place = posixpath.join(FOLDER, link[1])
        has_page = files.get_file_from_path(f"{place}.md")
        return f"]({place}.md)" if has_page else f"]({place})"

    return OUTSIDE.sub(into_site, markdown)
