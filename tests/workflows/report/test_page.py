"""The report's page, in a real browser."""

import shutil

import pytest

NAME = "</script><img src onerror alert(1)> $data &amp; é"
OFFLINE = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
# The colours along a canvas's middle row, between two shares of its width.
STRIP = """(canvas, [from, to]) => canvas.getContext("2d").getImageData(
    canvas.width * from, canvas.height / 2, canvas.width * (to - from), 1).data.join()"""


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE.split())


@pytest.fixture(scope="module")
def address(browser, command, fields, tmp_path_factory):
    """The page alone, away from the files that were written with it."""
    folder = tmp_path_factory.mktemp("page")
    command(
        *("compare", fields / "radar.tif", "--guide", fields / "guide.tif", "-o", folder / "out"),
        *("--methods", "boxcar,pgnlm", "--truth", fields / "truth.tif", "--region", 10, 2, 70, 110),
        *("--result", f"{NAME}={fields / 'truth.tif'}"),
    )
    return (folder / "out" / "index.html").rename(folder / "moved.html").as_uri()


@pytest.fixture
def page(browser, address):
    page, faults = browser.new_page(viewport={"width": 1300, "height": 900}, offline=True), []
    page.on("pageerror", faults.append)
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("request", lambda r: r.url.startswith(("data:", address)) or faults.append(r.url))
    page.goto(address)
    yield page
    page.close()
    assert not faults


def strips(page):
    return [canvas.evaluate(STRIP, [0.2, 0.8]) for canvas in page.locator("#grid canvas").all()]


def point_at(page, canvas, across=0.5, down=0.5):
    canvas.scroll_into_view_if_needed()
    box = canvas.bounding_box()
    page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"])
    return page.locator("#position").inner_text()


def test_names_stay_text_and_every_panel_is_drawn(page, address):
    names = ["guide", "unfiltered", "boxcar", "pgnlm", NAME, "truth"]
    assert page.locator("figcaption").all_text_contents() == names
    assert page.locator("#left option").all_text_contents() == names
    assert page.locator("#figures tbody th").all_text_contents() == names[1:-1]
    assert page.locator("#figures tbody tr").last.locator("td b").first.inner_text() == "0.000"
    assert page.locator("img").evaluate_all("all => all.map(i => i.naturalWidth)") == [1300]
    drawn = strips(page)
    assert len(set(drawn)) == 5 and drawn[4] == drawn[5]


def test_zoom_and_pan_move_every_panel_alike(page):
    first, last = page.locator("#grid canvas").first, page.locator("#grid canvas").last
    whole, pixel = strips(page), point_at(page, first, 0.25, 0.307)
    assert pixel == "row 31, column 29"
    page.mouse.wheel(0, -400)
    page.wait_for_function("() => view.zoom > 2")
    zoomed = strips(page)
    assert all(before != after for before, after in zip(whole, zoomed, strict=True))
    assert point_at(page, last, 0.25, 0.307) == pixel

    page.mouse.down()
    point_at(page, last, 0.5, 0.6)
    page.mouse.up()
    assert all(before != after for before, after in zip(zoomed, strips(page), strict=True))
    assert point_at(page, first, 0.5, 0.6) == pixel
    page.click("#fit")
    assert strips(page) == whole


def test_swipe_shows_any_two_pictures(page):
    page.check("[value=swipe]")
    canvas = page.locator("#swipe canvas")

    def sides(left, right):
        page.select_option("#left", label=left)
        page.select_option("#right", label=right)
        return [canvas.evaluate(STRIP, part) for part in ([0.3, 0.45], [0.55, 0.7])]

    boxcar, guide = sides("boxcar", "boxcar"), sides("guide", "guide")
    assert boxcar[0] != guide[0] and boxcar[1] != guide[1]
    assert sides("boxcar", "guide") == [boxcar[0], guide[1]]
    point_at(page, canvas)
    page.mouse.down()
    point_at(page, canvas, 0.8)
    page.mouse.up()
    assert sides("boxcar", "guide") == boxcar


def test_ratio_images_replace_the_filtered_ones(page):
    images = strips(page)
    page.check("[value=ratio]")
    changed = [image != ratio for image, ratio in zip(images, strips(page), strict=True)]
    assert changed == [False, False, True, True, True, True]
    assert page.locator("#ratio-note").is_visible()


def test_the_verdict_comes_first_and_each_method_has_a_map(page):
    assert page.locator("h2").first.inner_text().startswith("Best on this scene")
    assert {*page.locator("#verdict td:nth-child(2)").all_text_contents()} == {"boxcar", "pgnlm"}
    assert page.locator("#winners").is_visible()
    images = strips(page)
    page.check("[value=gain]")
    changed = [image != gain for image, gain in zip(images, strips(page), strict=True)]
    assert changed == [False, False, True, True, False, False]
    assert page.locator("#gain-note").is_visible()
