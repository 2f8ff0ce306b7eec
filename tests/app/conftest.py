"""One server and one browser for all these tests. Each test has a page, and work, of its own."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from playwright.sync_api import expect, sync_playwright

from fitkit.cli import main
from tests.tools import require

PATIENCE = 90_000  # ms, for a machine that is busy with the other tests
QUIET = (
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-quic", "--no-first-run"),
)
expect.set_options(timeout=PATIENCE)


class Server(NamedTuple):
    address: str
    registry: Path
    temporary: Path  # its folder for temporary files


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    (temporary := folder / "temporary").mkdir()
    options = ["--port", "0", "--no-browser", "--registry", str(folder / "lab registry")]
    with (folder / "errors.txt").open("w+") as errors:
        process = subprocess.Popen(
            [sys.executable, "-m", "fitkit", "app", *options],
            cwd=folder,
            env=os.environ | {"TMPDIR": str(temporary)},
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
        )
        try:
            address = re.search(r"http://\S+", process.stdout.readline())[0]
            yield Server(address, folder / "lab registry", temporary)
        finally:
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=60)
    assert (process.returncode, (folder / "errors.txt").read_text()) == (0, "")
    assert not [path for path in temporary.rglob("*") if path.is_file()]


@pytest.fixture(scope="module")
def browser():
    """One window, whose cache saves each page the loading of Shiny's scripts."""
    require("chromium")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        yield chromium.new_context(viewport={"width": 1280, "height": 800})


class User:
    """What a user does on the page, and sees there."""

    def __init__(self, page):
        self.page = page

    def go(self, tab):
        self.page.get_by_role("tab", name=tab).click()

    def open(self, *files):
        self.page.set_input_files("#data-files", files)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def fill(self, **texts):
        """By id, as in ``fit_where="Re > 4000"``."""
        for name, text in texts.items():
            self.page.fill("#" + name.replace("_", "-", 1), text)

    def sees(self, part, text):
        expect(self.page.locator(f"#{part}")).to_contain_text(text)

    def text(self, part):
        return self.page.inner_text(f"#{part}")

    def failure(self, tab):
        return self.page.inner_text(f"#{tab}_failure .failure p")

    def table(self, selector):
        """The rows of the first table there, each as a dict by its header."""
        header, *rows = self.page.locator(f"{selector} table").first.evaluate(
            "table => [...table.rows].map(row => [...row.cells].map(c => c.textContent.trim()))"
        )
        return [dict(zip(header, row, strict=True)) for row in rows if len(row) == len(header)]

    def download(self, button):
        with self.page.expect_download() as started:
            self.press(button)
        (folder := Path("downloads")).mkdir(exist_ok=True)
        started.value.save_as(path := folder / started.value.suggested_filename)
        return path


@pytest.fixture
def user(browser, server):
    """Every test also checks that the page reports no error, and asks nothing of another host."""
    page, faults, requests = browser.new_page(), [], []
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda said: faults.append(said.text) if said.type == "error" else None)
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(server.address)
    page.wait_for_selector("#data-open")
    yield User(page)
    faults += page.locator(".shiny-output-error").all_inner_texts()
    ids = page.locator("[id]").evaluate_all("all => all.map(element => element.id)")
    page.close()
    assert len(ids) == len(set(ids))
    assert faults == []
    assert [url for url in requests if not url.startswith((server.address, "blob:"))] == []


@pytest.fixture
def terminal(capsys):
    """Run command lines as the page shows them. Returns the last one's two streams."""

    def terminal(lines, *more, status=0):
        *before, last = lines.split(" && ")
        for words in [*map(shlex.split, before), [*shlex.split(last), *more]]:
            assert words[0] == "fitkit"
            capsys.readouterr()
            with pytest.raises(SystemExit) as stop:
                main(words[1:])
            said = capsys.readouterr()
            assert stop.value.code == status, said.err
        return said

    return terminal
