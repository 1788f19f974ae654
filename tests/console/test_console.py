"""The console, in headless Chromium."""

import os
import re
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.keys import Keys

import postgres
from harness import BUILD, ROOT, Ac, free_port, wait_for
from web.client import acweb, add_token, web_group

MARKUP = "<img/src=x/onerror=document.title='run'>"


class Browser(webdriver.Chrome):
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        options.set_capability("goog:loggingPrefs", dict(browser="WARNING"))
        for flag in ("headless=new", "no-sandbox", "disable-dev-shm-usage", "no-proxy-server",
                     "disable-background-networking",
                     "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"):
            options.add_argument("--" + flag)
        super().__init__(service=Service(shutil.which("chromedriver")), options=options)
        self.look_like()

    def look_like(self, width=1100, scheme="light"):
        self.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                             dict(width=width, height=800, deviceScaleFactor=1, mobile=False))
        self.execute_cdp_cmd("Emulation.setEmulatedMedia",
                             dict(features=[dict(name="prefers-color-scheme", value=scheme)]))

    def value(self, expression):
        return self.execute_script("return " + expression)

    def texts(self, selector):
        return self.value(f"[...document.querySelectorAll('{selector}')].map(e => e.innerText)")

    def sees(self, pattern, selector="body"):
        return wait_for(lambda: re.search(pattern, "\n".join(self.texts(selector))))

    def type(self, *keys):
        self.switch_to.active_element.send_keys(*keys)

    def choose(self, label, *keys):
        """With the keyboard alone."""
        for _ in range(60):
            if self.value("(it => it.ariaLabel || it.innerText)(document.activeElement)") == label:
                return self.type(*keys, Keys.ENTER)
            webdriver.ActionChains(self).send_keys(Keys.TAB).perform()
        raise AssertionError(f"the Tab key does not reach {label}")

    def sign_in(self, token):
        self.sees("Sign in")
        self.type(token, Keys.ENTER)

    def find(self, text):
        self.execute_script("document.getElementById('wanted').value = ''")
        self.choose("Subscriber to find", text)

    def check_page(self, name):
        """In each look, nothing runs past the window's edge."""
        backgrounds = set()
        for width, scheme in (360, "dark"), (1100, "light"):
            self.look_like(width, scheme)
            assert self.value("document.documentElement.scrollWidth") <= width
            backgrounds.add(self.value("getComputedStyle(document.body).backgroundColor"))
            if folder := os.environ.get("ACD_SCREENSHOTS"):
                self.save_screenshot(f"{folder}/{name}-{scheme}.png")
        assert len(backgrounds) == 2


@pytest.fixture
def browser():
    with Browser() as it:
        yield it
        assert [entry for entry in it.get_log("browser") if entry["source"] != "network"] == []


@contextmanager
def idle_ac():
    with tempfile.TemporaryDirectory(prefix="acd-") as folder:
        it = Ac(Path(folder))
        try:
            yield it
        finally:
            if it.process:
                it.stop()


@pytest.fixture
def ac():
    with idle_ac() as it:
        yield it.configure(more=web_group(it)).start()


@pytest.fixture
def database_server():
    server = postgres.Server()
    yield server
    server.remove()


@contextmanager
def demo():
    command = [ROOT / "scripts/demo-web", BUILD, str(free_port()), str(free_port())]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as lab:
        try:
            yield re.search(r"(http\S+).*\s+(\w+)",
                            "".join(lab.stdout.readline() for _ in range(3))).groups()
        finally:
            lab.terminate()


def test_from_signing_in_to_barring_the_clone(browser):
    with demo() as (address, token):
        browser.get(address)
        browser.sign_in("wrong")
        browser.sees("That token is not known")
        browser.check_page("sign-in")
        browser.sign_in(token)
        browser.sees(r"(?s)all [1-9].*median \d")
        wait_for(lambda: browser.value("document.querySelector('path').getAttribute('d')").count(
            "L") > 1)
        browser.check_page("overview")

        browser.choose("Alerts")
        browser.sees("fork")
        times = browser.texts("td:first-child")
        assert times == sorted(times, reverse=True)
        browser.check_page("alerts")
        browser.find_element("name", "kind").send_keys("clone suspected", Keys.ENTER)
        wait_for(lambda: set(browser.texts("td strong")) == {"clone suspected"})
        browser.choose("2125550123")
        browser.sees(r"(?s)active.*clone was lately suspected.*east.*west.*fork")
        browser.sees("registration: served|call: served", ".access")
        browser.check_page("subscriber")
        assert browser.texts("th") == ["Time (UTC)", "east", "west", "operators"]
        browser.find_element("css selector", ".choice input").send_keys(Keys.SPACE)
        browser.sees("challenge passed")

        browser.choose("Bar")
        browser.check_page("confirmation")
        browser.type(Keys.ESCAPE)
        browser.choose("Bar")
        browser.type("cloned", Keys.ENTER)
        browser.sees("2125550123 barred", "h1")
        browser.sees(r"(?s)for the bar: cloned.*subscriber barred by fraud-desk")
        assert browser.texts("main")[0].count("subscriber barred") == 1
        browser.choose("Sign out")
        browser.refresh()
        browser.sees("Sign in")


def test_markup_stays_text_and_a_viewer_has_no_buttons(browser, ac):
    nai, note = MARKUP + "@lab", "</dd><script>document.title='run'</script>"
    ac.load(dict(nai=nai, chap_secret="s", note=note, mdn="2125550199"))
    ac.ctl("subscriber", "bar", nai, "--reason", MARKUP)
    ac.phone(iccid="8901260000000000001")
    with acweb(ac) as web:
        browser.get(f"http://127.0.0.1:{web.port}/#/alerts?severity=audit&subscriber={quote(nai)}")
        browser.sign_in(web.tokens["viewer"])
        browser.sees(re.escape(nai), "td")
        for identity, found in ("d75a96ec", "2125550123"), ("(212) 555-0199", nai), (
                "8901260000000000001", "2125550123"), (nai, nai):
            browser.find(identity)
            browser.sees(f"^{re.escape(found)} (active|barred)", "h1")
        assert note in browser.texts("dd") and MARKUP in browser.texts("td small")
        assert browser.texts("main img, main script, main button") == [] and nai in browser.title
        browser.check_page("markup")
        browser.find("nobody")
        browser.sees("There are none")


def test_it_says_when_acd_is_down_or_the_token_is_gone(browser, ac):
    with acweb(ac) as web:
        browser.get(f"http://127.0.0.1:{web.port}/")
        browser.sign_in(web.tokens["support"])
        browser.sees("Overview", "h1")
        ac.stop()
        browser.sees("acd is down", "#banner")
        browser.check_page("down")
        ac.start()
        wait_for(lambda: browser.texts("#banner") == [""])
        ac.ctl("token", "delete", "support")
        browser.sees("no longer good")


def test_it_says_when_acd_is_a_standby(browser, database_server):
    with idle_ac() as active, idle_ac() as standby:
        token = add_token(active.on_postgres(database_server).start(), "desk", "support")
        shutil.copy(active.folder / "master.key", standby.folder)
        standby.store = active.store
        standby.configure(more=web_group(standby)).launch()
        with acweb(standby, dict(support=token)) as web:
            wait_for(lambda: web.send("GET", "/v1/token", by="support").status == 200)
            browser.get(f"http://127.0.0.1:{web.port}/")
            browser.sign_in(token)
            browser.sees("This acd is a standby", "#banner")
            browser.check_page("standby")
            active.stop()
            wait_for(lambda: browser.texts("#banner") == [""])
