"""Opens a Snakemake report in headless Chromium, and tells what it shows."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--virtual-time-budget=20000",
]

# It goes through the report's own page for each picture, as a reader would.
VISIT = """<script>
(async () => {
  const pause = () => new Promise(resolve => setTimeout(resolve, 100));
  const pictures = {};
  await pause();
  for (const [path, result] of Object.entries(results)) {
    if (result.mime_type !== "image/png") continue;
    app.setView({content: "img", contentPath: result.data_uri, navbarMode: "resultinfo", resultPath: path});
    await pause();
    const image = [...document.images].find(each => each.src === result.data_uri);
    pictures[result.name] = {width: image.naturalWidth, text: document.querySelector("#app").innerText};
  }
  const fetched = performance.getEntriesByType("resource").map(entry => entry.name);
  const files = Object.values(results).map(result => result.name);
  document.documentElement.innerHTML = "<pre id='seen'></pre>";
  document.querySelector("#seen").textContent = JSON.stringify({pictures, files, fetched});
})();
</script>"""


def browse(report):
    """`pictures` with their width and the text beside them, all `files`, and what the page `fetched`."""
    if CHROMIUM is None:
        pytest.skip("no Chromium on the PATH")
    page = report.with_name("visited.html")
    page.write_text(report.read_text("utf-8") + VISIT, "utf-8")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    profile = f"--user-data-dir={report.parent / 'browser'}"
    command = [CHROMIUM, *FLAGS, *as_root, profile, "--dump-dom", page.as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=600)
    seen = re.search(r'<pre id="seen">(.*)</pre>', done.stdout, re.DOTALL)
    assert seen, done.stderr[-2000:]
    return json.loads(html.unescape(seen[1]))
