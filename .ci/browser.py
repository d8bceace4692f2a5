"""Opens a report in headless Chromium: no console error, no request, an early figure, and a fit for a phone.

Usage: browser.py REPORT [FOLDER-FOR-SCREENSHOTS]
"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PHONE, DESKTOP = 360, 1200
LEAST_FONT_PIXELS = 9
LOWEST_FIRST_FIGURE = 700
FIRST_FIGURE = "document.querySelector('figure').getBoundingClientRect().top"
# Each label's size on the screen, and whether it stays within its drawing.
LABELS = """[...document.querySelectorAll('.panels text')].map(text => {
    const [inner, outer] = [text, text.ownerSVGElement].map(node => node.getBoundingClientRect());
    const size = parseFloat(getComputedStyle(text).fontSize) * text.ownerSVGElement.getScreenCTM().a;
    const [across, down] = [['left', 'right'], ['top', 'bottom']].map(
        ([start, end]) => inner[start] >= outer[start] - 1 && inner[end] <= outer[end] + 1);
    return [text.textContent, size, across && down];
})"""


def faults(browser: Browser, report: Path, width: int, pictures: Path | None) -> list[str]:
    """What is wrong with the report in a window of this width."""
    found: list[str] = []
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    page.on("console", lambda message: found.append(f"console: {message.text}"))
    page.on("pageerror", lambda error: found.append(f"error: {error}"))
    page.on(
        "request",
        lambda request: None if request.url == report.as_uri() else found.append(f"request: {request.url}"),
    )
    page.goto(report.as_uri(), wait_until="networkidle")
    if pictures:
        page.screenshot(path=pictures / f"report-{width}.png", full_page=True)
    if width >= DESKTOP and page.evaluate(FIRST_FIGURE) > LOWEST_FIRST_FIGURE:
        found.append("the first figure is not on the first screen")
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    if page.evaluate("document.documentElement.scrollWidth") > width:
        found.append("the page scrolls sideways")
    labels = page.evaluate(LABELS)
    if not labels:
        found.append("no figure has a label")
    found += [
        f"too small or cut off: {text}" for text, size, fits in labels if size < LEAST_FONT_PIXELS or not fits
    ]
    return [f"at {width} px, {fault}" for fault in found]


def main() -> None:
    """Checks a phone's width and a desktop's."""
    report, pictures = Path(sys.argv[1]).resolve(), Path(sys.argv[2]) if len(sys.argv) > 2 else None
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        found = [fault for width in (PHONE, DESKTOP) for fault in faults(browser, report, width, pictures)]
    if found:
        sys.exit("\n".join(found))
    print("Browser: the report has no errors and no requests, and fits a phone.")


if __name__ == "__main__":
    main()
