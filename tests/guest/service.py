"""The packaged acd, as systemd runs it, and the manual's commands for it."""

import re
from pathlib import Path

from harness import BUILD, ROOT, Ac, run

KEY = Path("/etc/acd/master.key")
STORE = Path("/var/lib/acd")
EAST = '{ name = "east"; addresses = [ "127.0.0.2" ]; mscids = [ "12-1" ]; allow = [ "cave" ]; }'


def shell(command, **options):
    return run("sh", "-c", command, cwd=ROOT, **options)


def steps(page, heading):
    """The commands that the manual shows under a heading."""
    section = (ROOT / "docs" / page).read_text().split(f"# {heading}\n")[1].split("\n#")[0]
    commands = re.findall(r"^ *\$ (.*)", section, re.M)
    assert commands
    return commands


def follow(commands):
    return "".join(shell(command).stdout for command in commands)


def systemctl(*arguments, **options):
    return run("systemctl", *arguments, **options).stdout.strip()


def unit(name, of="acd.service"):
    return systemctl("show", "--value", "--property", name, of)


def journal(*filters):
    return run("journalctl", "--output=cat", "--unit=acd.service", *filters).stdout


class Service(Ac):
    def __init__(self):
        self.folder, self.conf, self.build = ROOT, Path("/etc/acd/acd.conf"), BUILD
        self.ports = dict(tcap=4141, metrics=9741)

    def install(self, folder="build"):
        """Unless it is installed already."""
        if not self.conf.exists():
            shell(f"dpkg --install {folder}/acd_*.deb")
            self.ctl("init")
            self.name_east()
        systemctl("start", "acd")
        return self

    def name_east(self):
        self.conf.write_text(self.conf.read_text().replace("peers = (", "peers = (" + EAST))

    def erase(self):
        systemctl("disable", "--now", "acd.socket", status=None)
        shell("dpkg --purge acd && rm -rf /etc/acd /var/lib/acd")
        return self
