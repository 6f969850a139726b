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

# A report runs no script but its own, so a page around it does the measuring.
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
async function until(holds) {
  for (let n = 0; n < 1200 && !holds(); n++) await new Promise(go => setTimeout(go, 50));
  return holds();
}
async function playerFaults(player) {
  if (!await until(() => !player.hidden)) return ["the player does not start"];
  const [stage, button, slider, clock, box, menu, legend] =
    player.querySelectorAll(".stage, button, input, output, select, .legend");
  const found = [], set = (control, values, event) =>
    Object.assign(control, values).dispatchEvent(new Event(event));
  const changes = (what, look, act) => {
    const before = look();
    act();
    if (look() == before) found.push(what + " does nothing");
  };
  set(slider, {value: slider.max}, "input");
  changes("the slider", () => stage.toDataURL(), () => set(slider, {value: 0}, "input"));
  button.click();
  if (!await until(() => clock.textContent != "t = 0")) found.push("play does nothing");
  if (button.textContent == "Pause") button.click();
  const paused = clock.textContent;
  await new Promise(go => setTimeout(go, 300));
  if (clock.textContent != paused) found.push("pause does nothing");
  if (menu.length > 1) changes("the menu", () => legend.textContent,
    () => set(menu, {selectedIndex: menu.selectedIndex ? 0 : 1}, "change"));
  changes("hiding", () => stage.toDataURL(), () => box.click());
  return found;
}
const found = {};
async function measure(frame) {
  const page = frame.contentDocument, player = page.querySelector(".player");
  const played = player ? await playerFaults(player).catch(error => [String(error)]) : [];
  found[frame.name] = [...played, ...faults(page)];
  document.querySelector("output").textContent = JSON.stringify(found);
  if (Object.keys(found).length == COUNT) fetch("measured");
}
"""


@dataclass
class Visit:
    faults: dict[str, list[str]]
    console: list[str]
    requests: list[str]
    """Beyond those for the pages themselves."""


def visit(site, names, profile):
    frames = "".join(
        f'<iframe name="{name}" src="{name}" width={LAPTOP_WIDTH} onload="measure(this)"></iframe>'
        for name in names
    )
    (site / "index.html").write_text(
        f'<link rel="icon" href="data:,"><script>const COUNT = {len(names)};{MEASURE}</script>'
        f'<output></output>{frames}<img src="waiting">'
    )
    requests, measured = [], threading.Event()

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            # Chromium leaves once the page has loaded, which this picture puts off.
            if self.path == "/waiting":
                measured.wait(240)
            elif self.path == "/measured":
                measured.set()
            else:
                requests.append(self.path[1:])
                return super().do_GET()
            self.send_response(200)
            return self.end_headers()

        def log_message(self, *_):
            pass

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
