"""A page in headless Chromium, from a local file and with no network."""

import json
import os
import re
import shutil
import subprocess
from urllib.parse import unquote

import pytest


def browse(path):
    """The page after its scripts have run, and what they wrote to the console."""
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser is None:
        (pytest.fail if os.environ.get("SPFAM_REQUIRE_BROWSER") == "1" else pytest.skip)("needs Chromium")
    quiet = "gpu quic background-networking component-update sync"
    flags = ["--headless", "--no-first-run", *(f"--disable-{feature}" for feature in quiet.split())]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    flags += [f"--user-data-dir={path.parent / 'profile'}", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += ["--enable-logging=stderr", "--virtual-time-budget=60000", "--dump-dom"]
    done = subprocess.run([browser, *flags, path.as_uri()], capture_output=True, timeout=600, check=True)
    return done.stdout.decode(), [line for line in done.stderr.decode().splitlines() if ":CONSOLE" in line]


def ask(folder, html, script, width=1200):
    """What the body of an async function returns once the page is drawn. Any other console line fails.

    The page sits in a frame, since Chromium's window will not be as narrow as a phone.
    """
    call = f"""<script>drawVisible().then(async () => {{ {script} }})
        .then((answer) => console.log("answer " + encodeURIComponent(JSON.stringify(answer))))</script>"""
    opening, _, ending = html.rpartition(b"</body>")
    (folder / "report.html").write_bytes(opening + call.encode() + ending)
    (folder / "frame.html").write_text(f'<iframe src="report.html" width="{width}" height="800"></iframe>')
    _, console = browse(folder / "frame.html")
    assert len(console) == 1, console
    return json.loads(unquote(re.search(r'"answer (\S+)"', console[0])[1]))
