"""The planning page on its opening example, from a keystroke to the answer on the screen."""

import shutil
import signal
import statistics
import subprocess
import time
from collections.abc import Callable
from functools import partial

from measure import report, use_cores
from playwright.sync_api import Page, sync_playwright

# Resolves with the milliseconds from the next keystroke or click to a new answer.
WATCH = """() => { window.waited = new Promise((resolve) => {
  const text = () => document.getElementById("headline").innerText, old = text();
  let start;
  const begin = () => start ??= performance.now();
  for (const kind of ["input", "click"]) addEventListener(kind, begin, true);
  new MutationObserver(() => text() !== old && resolve(performance.now() - start))
    .observe(document.body, { subtree: true, childList: true, characterData: true });
}) }"""


def seconds(page: Page, act: Callable[[], None]) -> float:
    page.wait_for_selector("#guesses:not(.stale) table")
    page.evaluate(WATCH)
    act()
    return float(page.evaluate("window.waited")) / 1000


def main() -> None:
    use_cores(2)
    command = ["smartsim", "app", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout
        try:
            with sync_playwright() as playwright:
                page = playwright.chromium.launch(
                    executable_path=shutil.which("chromium")
                ).new_page()
                page.goto(server.stdout.readline().split()[5].rstrip("."))
                exact, simulated = [], []
                for rho in (0.45, 0.4, 0.35, 0.3, 0.55, 0.6, 0.5):
                    exact.append(seconds(page, partial(page.fill, "#rho", str(rho))))
                for _ in range(3):
                    simulated.append(seconds(page, partial(page.click, "#simulate")))
                    page.click("#simulate")
                    time.sleep(0.5)
        finally:
            server.send_signal(signal.SIGINT)
    for what, times in (("exact", exact), ("simulated", simulated)):
        report(
            f"The page's {what} answer",
            f"median {statistics.median(times):.2f} s, at most {max(times):.2f} s",
        )


if __name__ == "__main__":
    main()
