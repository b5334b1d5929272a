"""The pages in headless Chromium, driven over its debugging pipe."""

import json
import os
import shutil
import subprocess
import threading
from pathlib import Path

import pytest

from tests.report.reading import Shown, hamcli

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND",
    "--remote-debugging-pipe", *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]  # fmt: skip
INSPECT = """({
    drawn: [...document.images].filter(image => image.naturalWidth > 0).length,
    lost: [...document.links].filter(link => !document.getElementById(link.hash.slice(1))).length,
    overflows: document.documentElement.scrollWidth > innerWidth,
})"""

pytestmark = pytest.mark.skipif(not CHROMIUM or os.name != "posix", reason="chromium is not on PATH")


class Browser:
    def __init__(self, process):
        self.process, self.events, self.session, self._unread = process, [], {}, b""
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Network", "Log", "Runtime"):
            self.call(f"{domain}.enable")

    def _receive(self):
        while b"\0" not in self._unread:
            piece = self.process.stdout.read1()
            assert piece, "chromium has stopped"
            self._unread += piece
        message, _, self._unread = self._unread.partition(b"\0")
        self.events.append(json.loads(message))
        return self.events[-1]

    def call(self, method, **params):
        self.process.stdin.write(
            json.dumps({"id": 1, "method": method, "params": params, **self.session}).encode() + b"\0"
        )
        self.process.stdin.flush()
        while "id" not in (message := self._receive()):
            pass
        return message["result"]

    def _seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def load(self, path):
        """What INSPECT finds, with the errors and whatever was asked for beyond the page itself."""
        self.events, address = [], Path(path).resolve().as_uri()
        self.call("Page.navigate", url=address)
        while not self._seen("Page.loadEventFired"):
            self._receive()
        found = self.call("Runtime.evaluate", expression=INSPECT, returnByValue=True)["result"]["value"]
        asked = [each["request"]["url"] for each in self._seen("Network.requestWillBeSent")]
        return found | {
            "errors": self._seen("Log.entryAdded") + self._seen("Runtime.exceptionThrown"),
            "requests": [url for url in asked if url != address and not url.startswith("data:")],
        }


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    profile = f"--user-data-dir={tmp_path_factory.mktemp('profile')}"
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", CHROMIUM, *FLAGS, profile]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        watchdog = threading.Timer(300, process.kill)
        watchdog.start()
        try:
            yield Browser(process)
        finally:
            watchdog.cancel()
            process.terminate()


@pytest.mark.parametrize("command", ["report her", "compare ."])
def test_a_page_loads_with_no_errors_and_asks_for_nothing(browser, example, run, command):
    example("her")
    run("her")
    hamcli(*command.split(), "--out", "page.html")
    figures = len(Shown("page.html").figures)
    assert figures >= 3
    assert browser.load("page.html") == {
        "drawn": figures,
        "lost": 0,
        "overflows": False,
        "errors": [],
        "requests": [],
    }


def test_the_browser_would_notice(browser, folder):
    Path("bad.html").write_text('<img src="absent.png"><a href="#absent">link</a>')
    found = browser.load("bad.html")
    assert (found["drawn"], found["lost"], found["requests"]) == (0, 1, [(folder / "absent.png").as_uri()])
    assert found["errors"]
