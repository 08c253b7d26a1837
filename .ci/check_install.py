"""Installs a wheel into a new environment outside the checkout, and uses it as a new user would.

To save minutes, that environment borrows the libraries of this one. With --clean it installs its own.
With --git, the last commit is installed from a local git URL in place of a wheel.
"""

import json
import re
import shutil
import socket
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

CHECKOUT = Path(__file__).resolve().parents[1]
PAGES = ("Overview", "Batches", "Channels", "Limits", "Cell", "Packs", "Studies", "Import", "Set-up")


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def install(scratch):
    source = f"git+{CHECKOUT.as_uri()}"
    if "--git" not in sys.argv:
        run(sys.executable, "-m", "build", "--wheel", "--outdir", scratch, CHECKOUT, cwd=scratch)
        (source,) = scratch.glob("*.whl")
    venv.create(scratch / "venv")
    scripts = scratch / "venv" / ("Scripts" if sys.platform == "win32" else "bin")
    clean = "--clean" in sys.argv
    options = ("-c", CHECKOUT / "constraints.txt") if clean else ("--no-deps",)
    run(sys.executable, "-m", "pip", "--python", scripts / "python", "install", *options, source, cwd=scratch)
    if not clean:
        # A path that is added so brings no path files of its own, so the checkout stays out of reach.
        (packages,) = (scratch / "venv").rglob("site-packages")
        (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert str(scratch) in run(scripts / "python", "-c", "import station; print(station)", cwd=scratch)
    return scripts / "pulseqc"


def check_commands(pulseqc, scratch):
    options = ("--data", "data", "--batches", 1, "--cells", 2, "--recipe", "samsung-50e-2state", "--json")
    tests = [json.loads(line) for line in run(pulseqc, "simulate", *options, cwd=scratch).splitlines()]
    assert [test["verdict"] for test in tests] == ["PASS", "PASS"], tests
    run(pulseqc, "init", "--data", "new", cwd=scratch)
    run(pulseqc, "report", "1", "--data", "data", "--out", "report.html", cwd=scratch)
    run(pulseqc, "report", "1", "--data", "data", "--out", "report.pdf", cwd=scratch)
    run(pulseqc, "export", "--data", "data", "--out", "tests.xlsx", cwd=scratch)
    design = ("--series", 2, "--parallel", 1, "--by", "dcir_ohm")
    run(pulseqc, "match", "tests.xlsx", *design, "--out", "picks.html", cwd=scratch)


def check_demo(pulseqc, scratch):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [pulseqc, "demo", "--data", "demo", "--port", str(port), "--speed", "20", "--no-browser"]
    with subprocess.Popen(command, cwd=scratch, stdout=subprocess.PIPE, text=True) as demo:
        try:
            check_pages(demo.stdout.readline().split()[-1])
        finally:
            demo.terminate()
    assert demo.returncode == 0 or sys.platform == "win32"


def check_pages(url):
    expect.set_options(timeout=90_000)
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium-headless-shell") or shutil.which("chromium")
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        strays = []
        page.on(
            "request", lambda sent: sent.url.startswith((url, "data:", "blob:")) or strays.append(sent.url)
        )
        page.goto(url)
        page.get_by_role("button", name="Next cell").click()
        expect(page.get_by_role("article").filter(has_text="TRN-")).to_contain_text("PASS")
        expect(page.get_by_text(re.compile(r"history: [1-9]\d* of \d+ tests"))).to_be_visible()
        for title in PAGES:
            path = title.lower().replace("-", "")
            if not (link := page.locator(f"a[href$='/{path}']:visible").first).count():
                page.get_by_role("button", name="More").click()
            link.click()
            expect(page.get_by_role("heading", name=title).first).to_be_visible()
            expect(page.get_by_test_id("stException")).to_have_count(0)
        assert strays == [], strays


with tempfile.TemporaryDirectory() as folder:
    installed = install(Path(folder))
    check_commands(installed, folder)
    check_demo(installed, folder)
print("The installed package serves its pages and runs its commands.")
