"""Opens pages in headless Chromium, from a loopback server that notes every request."""

import json
import os
import re
import shutil
import subprocess
import threading
from dataclasses import dataclass
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from bs4 import BeautifulSoup

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
LAPTOP_WIDTH = 1280
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --enable-logging=stderr --dump-dom"
).split()

# A report runs no script, so a page around it does the measuring.
MEASURE = """
function faults(page) {
  const found = [];
  for (const box of page.querySelectorAll("html, .wide, .equation, .card, td, dd"))
    if (box.scrollWidth > box.clientWidth + 2)
      found.push("too wide: " + box.textContent.slice(0, 80));
  for (const text of page.querySelectorAll("svg text")) {
    const inner = text.getBoundingClientRect();
    const outer = text.closest("svg").getBoundingClientRect();
    if (inner.left < outer.left - 1 || inner.right > outer.right + 1)
      found.push("cut: " + text.textContent);
  }
  for (const link of page.querySelectorAll("a[href]"))
    if (!page.getElementById(link.getAttribute("href").slice(1))) found.push("dead: " + link.href);
  if (!page.querySelector("h1") || page.defaultView.getComputedStyle(page.body).margin != "0px")
    found.push("unstyled");
  return found;
}
onload = () => document.querySelector("output").textContent = JSON.stringify(Object.fromEntries(
  [...document.querySelectorAll("iframe")].map(frame => [frame.name, faults(frame.contentDocument)])
));
"""


@dataclass
class Visit:
    faults: dict[str, list[str]]
    console: list[str]
    requests: list[str]
    """Beyond those for the pages themselves."""


def visit(site, names, profile):
    frames = "".join(
        f'<iframe name="{name}" src="{name}" width="{LAPTOP_WIDTH}"></iframe>' for name in names
    )
    (site / "index.html").write_text(
        f'<link rel="icon" href="data:,"><script>{MEASURE}</script><output></output>{frames}'
    )
    requests = []

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            requests.append(self.path[1:])

    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    command = [CHROMIUM, *FLAGS, *["--no-sandbox"] * as_root, f"--user-data-dir={profile}"]
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            address = f"http://127.0.0.1:{server.server_port}/"
            done = subprocess.run([*command, address], capture_output=True, text=True, timeout=300)
        finally:
            server.shutdown()
    output = BeautifulSoup(done.stdout, "html.parser").output
    assert output, done.stderr
    console = re.findall(r":CONSOLE\b.*", done.stderr)
    return Visit(json.loads(output.text), console, sorted(set(requests) - {"", *names}))
