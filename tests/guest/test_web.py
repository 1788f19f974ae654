"""acweb as the package runs it."""

import json
import re
import urllib.request

from harness import ROOT, run, wait_for
from service import KEY, STORE, Service, follow, steps, systemctl, unit
from web.client import is_listening


def test_the_manuals_steps_and_what_its_user_can_reach():
    ac = Service().erase().install()
    assert systemctl("is-enabled", "acweb", status=None) == "disabled"
    assert unit("ActiveState", "acweb.service") == "inactive"
    group = re.search(r"^web = .*", (ROOT / "docs/web.md").read_text(), re.M)[0]
    ac.conf.write_text(ac.conf.read_text() + group)
    follow(steps("web.md", "Turning it on"))
    wait_for(lambda: is_listening(8741), 120)
    headers = dict(Authorization="Bearer " + (ROOT / "billing.token").read_text().strip())
    body = json.dumps(dict(nai="a@lab", chap_secret="s")).encode()
    with urllib.request.urlopen(urllib.request.Request("http://127.0.0.1:8741/v1/subscribers", body,
                                                       headers)) as response:
        assert response.status == 201 and ac.show("a@lab")["has_chap_secret"]
    for path in KEY, STORE, "/run/acd/acd.sock":
        run("sudo", "-u", "acweb", "test", "-r", path, status=1)
    run("sudo", "-u", "nobody", "test", "-w", "/run/acweb/acd.sock", status=1)
    ac.erase()
    assert not is_listening(8741)
