"""The on-call page covers every alert, and names nothing that does not exist."""

import re

from harness import BUILD, ROOT, run

PAGE = (ROOT / "docs/on-call.md").read_text()
RULES = (ROOT / "conf/alerts.yml").read_text()
ALERTS = set(re.findall(r"- alert: (\w+)", RULES))


def test_every_alert_has_a_section():
    assert ALERTS and ALERTS - set(re.findall(r"^## (\w+)$", PAGE, re.M)) == set()


def test_every_alert_on_the_page_exists():
    assert set(re.findall(r"\bAcd[A-Z]\w*", PAGE)) - ALERTS == set()


def test_every_metric_on_the_page_exists(ac):
    served = set(re.findall(r"^# TYPE (\w+)", ac.get("/metrics")[1], re.M))
    named = set(re.findall(r"\bacd_\w+", PAGE))
    assert named and named - served == set()


def test_every_kind_of_event_on_the_page_exists(ac):
    counted = set(re.findall(r'kind="(\w+)"', ac.get("/metrics")[1]))
    named = set(re.findall(r"--kind ([a-z_]+)", PAGE))
    for table in re.findall(r"^\| kind \|.*?\n\n", PAGE, re.M | re.S):
        for first_cell in re.findall(r"^\|(.*?)\|", table, re.M):
            named.update(re.findall(r"`(\w+)`", first_cell))
    alerted = set(re.search(r'kind=~"(.*?)"', RULES)[1].split("|"))
    assert named - counted == set() and alerted - named == set()


def test_every_acctl_command_and_option_on_the_page_exists():
    """Arguments on the page are in capitals, so the words in lower case are the command."""
    words = r"[a-z][a-z-]*(?: [a-z][a-z-]*)*"
    listing = run(BUILD / "acctl", "--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    commands = set(re.findall(rf"^  ({words})", listing, re.M))
    uses = re.findall(rf"`acctl ({words})([^`]*)`", " ".join(PAGE.split()))
    assert uses
    for command, arguments in uses:
        assert command in commands
        said = run(BUILD / "acctl", *command.split(), "--help").stdout
        options = set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", said, re.M))
        assert set(re.findall(r"--[\w-]+", arguments)) - options == set(), command
