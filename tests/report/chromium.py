"""Drives a headless Chromium by the DevTools protocol, over a pair of pipes."""

import base64
import json
import os
import select
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

TIMEOUT_SECONDS = 120
FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update", "--hide-scrollbars",
         "--remote-debugging-pipe"]
KEY_CODES = {"Enter": 13, "End": 35, "Home": 36, "ArrowLeft": 37, "ArrowUp": 38,
             "ArrowRight": 39, "ArrowDown": 40}


def find_chromium() -> str:
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else [
        "chromium", "chromium-browser", "google-chrome"]
    for path in filter(None, map(shutil.which, names)):
        return path
    raise AssertionError(f"{names[0]} is not on PATH: install the Debian package chromium")


class Chromium:
    """One tab. `problems` gathers its exceptions and console messages, and `urls` its requests."""

    def __init__(self) -> None:
        self.problems: list[Any] = []
        self.urls: list[str] = []
        self._profile = tempfile.TemporaryDirectory(prefix="arctrace-chromium-",
                                                    ignore_cleanup_errors=True)
        flags = [*FLAGS, f"--user-data-dir={self._profile.name}"]
        if os.geteuid() == 0:
            flags.append("--no-sandbox")  # it will not start as root otherwise
        # Chromium reads the protocol from descriptor 3, and answers on 4.
        self._process = subprocess.Popen(
            ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null', "sh", find_chromium(), *flags],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self._unread = b""
        self._last_id = 0
        self._session: dict[str, str] = {}
        self._has_loaded = False
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in "Page", "Runtime", "Log", "Network":
            self.call(f"{domain}.enable")

    def close(self) -> None:
        """Chromium leaves when its pipe is closed."""
        try:
            self._process.communicate(timeout=TIMEOUT_SECONDS)
        finally:
            self._process.kill()
            self._profile.cleanup()

    def _receive(self) -> Any:
        pipe = self._process.stdout
        assert pipe
        while b"\0" not in self._unread:
            is_ready = select.select([pipe], [], [], TIMEOUT_SECONDS)[0]
            piece = os.read(pipe.fileno(), 1 << 20) if is_ready else b""
            if not piece:
                raise AssertionError("Chromium has exited, or does not answer")
            self._unread += piece
        text, _, self._unread = self._unread.partition(b"\0")
        message = json.loads(text)
        match message.get("method"):
            case "Runtime.exceptionThrown" | "Runtime.consoleAPICalled" | "Log.entryAdded":
                self.problems.append(message["params"])
            case "Network.requestWillBeSent":
                self.urls.append(message["params"]["request"]["url"])
            case "Page.loadEventFired":
                self._has_loaded = True
        return message

    def call(self, method: str, **parameters: Any) -> Any:
        self._last_id += 1
        request = {"id": self._last_id, "method": method, "params": parameters, **self._session}
        assert self._process.stdin
        self._process.stdin.write(json.dumps(request).encode() + b"\0")
        self._process.stdin.flush()
        while (reply := self._receive()).get("id") != self._last_id:
            pass
        if "error" in reply or "exceptionDetails" in reply["result"]:
            raise AssertionError(f"{method} {parameters}: {reply}")
        return reply["result"]

    def evaluate(self, expression: str) -> Any:
        return self.call("Runtime.evaluate", expression=expression, returnByValue=True,
                         awaitPromise=True)["result"].get("value")

    def settle(self) -> None:
        """Waits for a layout, the observers of that layout, and the drawing that they ask for."""
        for _ in range(3):
            self.evaluate("new Promise(requestAnimationFrame)")

    def open(self, url: str, width: int = 1280, height: int = 800, scheme: str = "light") -> None:
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=height,
                  deviceScaleFactor=1, mobile=False)
        self.call("Emulation.setEmulatedMedia",
                  features=[{"name": "prefers-color-scheme", "value": scheme}])
        self.problems.clear()
        self.urls.clear()
        self._has_loaded = False
        self.call("Page.navigate", url=url)
        while not self._has_loaded:
            self._receive()
        self.settle()

    def each(self, selector: str, expression: str = "e.textContent") -> list[Any]:
        """The value of `expression` for each element `e` that matches."""
        return self.evaluate(
            f"[...document.querySelectorAll({json.dumps(selector)})].map(e => {expression})")

    def click(self, selector: str, index: int = 0) -> None:
        x, y = self.evaluate(f"""{{
            const e = document.querySelectorAll({json.dumps(selector)})[{index}];
            e.scrollIntoView({{block: "center", inline: "center"}});
            const box = e.getBoundingClientRect();
            [box.x + box.width / 2, box.y + box.height / 2]
        }}""")
        for kind in "mousePressed", "mouseReleased":
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)
        self.settle()

    def press(self, key: str) -> None:
        for kind in "keyDown", "keyUp":
            self.call("Input.dispatchKeyEvent", type=kind, key=key,
                      windowsVirtualKeyCode=KEY_CODES[key], text="\r" if key == "Enter" else "")
        self.settle()

    def screenshot(self, path: Path, whole_page: bool = True) -> None:
        size = self.call("Page.getLayoutMetrics")["cssContentSize"]
        options = {"captureBeyondViewport": True, "clip": {**size, "scale": 1}} if whole_page else {}
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(base64.b64decode(self.call("Page.captureScreenshot", **options)["data"]))
