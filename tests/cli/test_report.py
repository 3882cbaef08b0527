"""Drives the report in headless Chromium."""

import shutil

import h5py
import numpy as np
import pytest
from program import build_tree, minima, succeed, write_samples
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait
from trees import HOSTILE_NAMES, build_mixture, random_nodes, show, write_dna_tree, write_tree

# How many of the scatter's pixels have this colour.
COUNT_PIXELS = """
const [canvas, colour] = [document.getElementById("scatter"), arguments[0]];
const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
let count = 0;
for (let at = 0; at < data.length; at += 4)
  count += data[at + 3] > 100 && colour.every((part, c) => Math.abs(part - data[at + c]) < 8);
return count;
"""
IS_LOADED = "return !window.isEarlierPage && document.readyState === 'complete'"
COLOURS = [(0x33, 0x22, 0x88), (0xCC, 0x66, 0x77), (0x11, 0x77, 0x33)]


@pytest.fixture(scope="module")
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in (
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-dev-shm-usage",
        "--window-size=1300,1300",
    ):
        options.add_argument(flag)
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


class Page:
    def __init__(self, driver):
        self.driver = driver

    def open(self, tree, *options):
        path = tree.with_suffix(".html")
        succeed("plot", tree, "-o", path, *options)
        assert path.stat().st_size < 5e6
        # On a busy machine `get` can return while the page is still being parsed.
        self.driver.execute_script("window.isEarlierPage = true")
        self.driver.get(path.as_uri())
        WebDriverWait(self.driver, 60).until(lambda driver: driver.execute_script(IS_LOADED))

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def one(self, selector):
        (element,) = self.all(selector)
        return element

    def column(self, title):
        at = [heading.text for heading in self.all("th")].index(title)
        return [float(cell.text) for cell in self.all(f"td:nth-child({at + 1})")]

    def selected(self):
        return [int(row.get_attribute("data-id")) for row in self.all("tr.selected")]

    def coloured_modes(self):
        return [
            k for k, colour in enumerate(COLOURS) if self.driver.execute_script(COUNT_PIXELS, colour) > 50
        ]


@pytest.fixture
def page(chromium):
    yield Page(chromium)
    assert chromium.get_log("browser") == []


@pytest.fixture(scope="module")
def mixture(tmp_path_factory):
    return build_mixture(tmp_path_factory.mktemp("mixture"), HOSTILE_NAMES)


def test_a_click_selects_a_modes_row_and_points(page, mixture):
    page.open(mixture)
    assert (page.selected(), page.coloured_modes()) == ([], [0, 1, 2])
    page.one("#tree [data-id='1']").click()
    assert (page.selected(), page.coloured_modes()) == ([1], [1])
    page.one("#tree [data-id='3']").click()
    assert (page.selected(), page.coloured_modes()) == ([0, 1], [0, 1])
    page.one("tr[data-id='2']").click()
    assert (page.selected(), page.coloured_modes()) == ([2], [2])


def test_the_scatter_starts_with_what_tells_the_modes_apart(page, tmp_path):
    x = np.random.default_rng(1).normal(size=(2000, 60))
    energy = (x * x).sum(1) / 2
    x[::2, 54] += 12
    build_tree(tmp_path, write_samples(tmp_path / "samples.h5", x, energy))
    page.open(tmp_path / "tree.h5")
    across = Select(page.one("#scatter-x"))
    assert across.first_selected_option.text == "x55"
    across.select_by_visible_text("Separating direction 1")
    assert page.coloured_modes() == [0, 1]


def test_the_corner_plot_follows_the_selection(page, mixture):
    page.open(mixture)
    page.one("#corner #legend [data-id='1'] text").click()
    assert page.selected() == [1]
    assert {mode.get_attribute("data-id") for mode in page.all("#corner .valley:not(.faded)")} == {"1"}


def test_the_slider_agrees_with_show_and_the_table_sorts(page, mixture):
    page.open(mixture)
    for keys, temperature in ((Keys.RIGHT * 5, "2"), (Keys.LEFT * 10, "0.5")):
        page.one("#temperature").send_keys(keys)
        assert page.one("#temperature-value").text == temperature
        modes = minima(show(mixture, "-temperature", temperature))
        assert page.column("Probability") == pytest.approx([node["basin_mass"] for node in modes], abs=6e-5)
        assert page.column("Mass") == pytest.approx([node["mass"] for node in modes], abs=6e-5)
    for order in ([0, 1, 2], [2, 1, 0]):
        page.all("th")[1].click()
        assert page.column("Mode") == order


def test_the_tree_zooms_and_resets(page, mixture):
    def gap():
        return abs(page.one("#tree [data-id='1']").rect["x"] - page.one("#tree [data-id='0']").rect["x"])

    page.open(mixture)
    before, origin = gap(), ScrollOrigin.from_element(page.one("#tree"))
    ActionChains(page.driver).key_down(Keys.CONTROL).scroll_from_origin(origin, 0, -100).key_up(
        Keys.CONTROL
    ).perform()
    assert gap() > 1.2 * before
    page.one("#reset-zoom").click()
    assert gap() == pytest.approx(before)


def test_names_stay_text(page, mixture):
    page.open(mixture)
    menu = Select(page.one("#scatter-x"))
    assert [option.text for option in menu.options] == [*HOSTILE_NAMES, "Energy"]
    menu.select_by_index(1)
    assert page.one("#scatter-axes").text.count(HOSTILE_NAMES[1]) == 2
    assert not page.all("#injected")


def test_dna_has_its_sequence_in_place_of_the_scatter(page, tmp_path):
    page.open(write_dna_tree(tmp_path / "tree.h5"))
    assert page.one(".marginals").is_displayed()
    assert not page.one("#scatter").is_displayed()
    page.one(".valley[data-id='0'] rect:first-child").click()
    assert "105, 109" in page.one("tr.selected").text


@pytest.mark.parametrize(("leaves", "roots"), [(1, 1), (5000, 3), (5000, 5000)])
def test_any_tree_makes_a_small_page(page, tmp_path, leaves, roots):
    random, dimension, rows = np.random.default_rng(1), 60, 20000
    energy, parent = random_nodes(leaves, 1, roots)
    names = [f"theta[{j}]" for j in range(dimension)]
    tree = write_tree(
        tmp_path / "tree.h5", energy, parent, random.normal(size=(len(energy), dimension)), names
    )
    with h5py.File(tree, "r+") as file:
        file["samples/x"] = 1e-5 * random.normal(size=(rows, dimension))
        file["samples/energy"], file["samples/log_volume"] = random.uniform(5, 9, (2, rows))
        file["samples/leaf"] = random.integers(leaves, size=rows)
    page.open(tree)
    assert page.driver.execute_script("return document.querySelector('tbody').rows.length") == max(
        min(leaves, 1000), roots
    )
