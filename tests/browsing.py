"""A reader of a report, with a real browser, mouse and keyboard."""

import csv
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.support.ui import Select, WebDriverWait

PROGRAMS = {"chromium": ("chromium", "chromedriver"), "firefox": ("firefox-esr", "geckodriver")}
_WATCH = """<script>
var errors = [], cancelled = [];
addEventListener("error", (event) => errors.push(event.message));
addEventListener("unhandledrejection", (event) => errors.push(String(event.reason)));
addEventListener("keydown", (event) => event.defaultPrevented && cancelled.push(event.key));
</script>"""


def start_browser(name, downloads):
    browser, driver = map(shutil.which, PROGRAMS[name])
    if not (browser and driver):
        pytest.skip(f"{' or '.join(PROGRAMS[name])} is not installed")
    options = webdriver.ChromeOptions() if name == "chromium" else webdriver.FirefoxOptions()
    options.binary_location, options.enable_bidi = browser, True
    options.add_argument("--headless")
    if name == "firefox":
        options.set_preference("browser.download.folderList", 2)
        options.set_preference("browser.download.dir", str(downloads))
        options.set_preference("browser.download.alwaysOpenPanel", False)
        options.set_preference("general.smoothScroll", False)
        options.set_preference("layout.frame_rate", 10)  # without a GPU, frames cost the most
        return webdriver.Firefox(options, webdriver.FirefoxService(driver))
    flags = "gpu quic component-update dev-shm-usage smooth-scrolling"
    for flag in flags.split():
        options.add_argument(f"--disable-{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    prefs = {
        "download.default_directory": str(downloads),
        "profile.default_content_setting_values.automatic_downloads": 1,
    }
    options.add_experimental_option("prefs", prefs)
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


class Reader:
    def __init__(self, browser, downloads):
        self.browser, self.downloads = browser, downloads

    def open(self, page, width=1280):
        """Loading takes seconds, so a page that is open already is only cleared of its choice."""
        watched = page.with_suffix(".watched.html")
        size = {"width": width, "height": 850}
        self.browser.browsing_context.set_viewport(self.browser.current_window_handle, size)
        if self.browser.current_url == watched.as_uri():
            self.reach(".network").send_keys("0", Keys.ESCAPE)
            self.ask("cancelled.splice(0)")
            return
        text = page.read_text(encoding="utf-8").replace("<style>", f"{_WATCH}<style>", 1)
        watched.write_text(text, encoding="utf-8")
        self.browser.get(watched.as_uri())
        self.until(lambda: self.ask("document.body.dataset.drawn"))
        self.assert_sound()

    def assert_sound(self):
        """No script failed, and nothing was fetched."""
        assert self.ask("errors") == []
        assert self.ask("performance.getEntriesByType('resource').map((own) => own.name)") == []

    def ask(self, expression, *arguments):
        """`view` is the page's last explorer."""
        view = "const view = [...document.querySelectorAll('.evidence')].at(-1)?.explorer;"
        return self.browser.execute_script(f"{view} return {expression}", *arguments)

    def until(self, condition):
        return WebDriverWait(self.browser, 90, 0.2).until(lambda _: condition())

    def one(self, query):
        return self.browser.find_element("css selector", query)

    def reach(self, query):
        element = self.one(query)
        self.ask("arguments[0].scrollIntoView({block: 'center'})", element)
        return element

    def click(self, query, text=None):
        place = 0 if text is None else self.texts(query).index(text)
        element = self.ask("document.querySelectorAll(arguments[0])[arguments[1]]", query, place)
        self.ask("arguments[0].scrollIntoView({block: 'center'})", element)
        self.mouse().click(element).perform()

    def select(self, query, text):
        Select(self.reach(query)).select_by_visible_text(text)

    def type(self, query, text):
        field = self.reach(query)
        field.send_keys(Keys.CONTROL, "a")
        field.send_keys(Keys.BACKSPACE, text)

    def press(self, *keys, holding=None):
        actions = self.mouse()
        if holding:
            actions.key_down(holding).send_keys(*keys).key_up(holding).perform()
        else:
            actions.send_keys(*keys).perform()

    def mouse(self):
        return ActionChains(self.browser, duration=0)

    def touch(self, element, *strokes):
        """Each finger's stroke is a list of places, from the middle of the element."""
        actions = ActionBuilder(self.browser)
        for number, (start, *others) in enumerate(strokes):
            finger = actions.add_pointer_input("touch", f"finger {number}")
            finger.create_pointer_move(0, *start, origin=element)
            finger.create_pointer_down(button=0)
            for place in others:
                finger.create_pointer_move(30, *place, origin=element)
            finger.create_pointer_up(0)
        actions.perform()

    def find(self, text):
        self.type(".find input", text + Keys.ENTER)
        return self.chosen()

    def chosen(self):
        """The labels that are marked on the structure."""
        return self.ask("view.structure.scene.chosen.map((node) => view.network.labels[node])")

    def said(self):
        return self.texts(".chosen-text")[-1]

    def texts(self, query):
        return self.ask(
            "[...document.querySelectorAll(arguments[0])].map((own) => own.textContent)", query
        )

    def rows(self, query):
        cells = "(row) => [...row.cells].map((cell) => cell.textContent)"
        return self.ask(
            f"[...document.querySelectorAll(arguments[0])].map({cells})", f"{query} tbody tr"
        )

    def box(self, query):
        return self.ask(
            "document.querySelector(arguments[0]).getBoundingClientRect().toJSON()", query
        )

    def saved(self, query, text):
        """The file that a button saves."""
        for old in self.downloads.iterdir():
            old.unlink()
        self.click(query, text)

        def finished():
            files = list(self.downloads.iterdir())
            whole = len(files) == 1 and files[0].suffix in (".csv", ".svg", ".png")
            return whole and files[0].stat().st_size and files[0]

        return self.until(finished)

    def saved_table(self, query):
        with open(self.saved(f"{query} button", "Save CSV"), encoding="utf-8-sig") as file:
            return list(csv.reader(file))
