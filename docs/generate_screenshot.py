"""Writes docs/report.png: two views of the demo's report, side by side.

python -m docs.generate_screenshot demo/output/report/index.html
pngquant --force --nofs --ext .png docs/report.png
"""

import base64
import shutil
import sys
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

WIDTH, HEIGHT = 900, 890


def view(page: Page, top: float) -> str:
    clip = {"x": 0, "y": top, "width": WIDTH, "height": HEIGHT}
    png = base64.b64encode(page.screenshot(full_page=True, clip=clip)).decode()
    return f'<img src="data:image/png;base64,{png}" style="outline: 1px solid #aab4bc">'


def main() -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-lcd-text"]
        )
        page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT}, offline=True)
        page.goto(Path(sys.argv[1]).resolve().as_uri())
        stock = page.locator("[id='ccca.flatfish']")
        stock.locator("[data-state=waiting]").first.wait_for(state="detached", timeout=120_000)
        figures = stock.locator("figure").first.bounding_box()["y"]
        views = view(page, 0) + view(page, figures - 16)
        page = browser.new_page(viewport={"width": 2 * WIDTH + 22, "height": HEIGHT + 2})
        page.set_content(f'<body style="margin: 1px; display: flex; gap: 20px">{views}')
        page.screenshot(path=Path(__file__).with_name("report.png"), omit_background=True)


if __name__ == "__main__":
    main()
