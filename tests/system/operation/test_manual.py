"""The manual says what the programs do, and what is installed works."""

import contextlib
import os
import re
import shutil
import signal
import subprocess

import pytest

from harness import BUILD, IS_SANITIZED, ROOT, free_port, run, wait_for

plain_build_only = pytest.mark.skipif(IS_SANITIZED, reason="it is about the plain build")


def page(name):
    text = run("mandoc", "-Tascii", "-Owidth=1000", ROOT / "docs/man" / name).stdout
    return re.sub(r".\x08", "", text)


def has_word(text, word):
    return re.search(rf"(?<![\w-]){re.escape(word)}(?![\w-])", text)


def test_the_man_pages_are_well_formed():
    run("mandoc", "-Tlint", "-Wwarning", *(ROOT / "docs/man").iterdir())


def test_every_configuration_key_is_in_its_page():
    source = "".join(path.read_text() for path in (ROOT / "acd/config").rglob("*.c"))
    keys, text = set(re.findall(r'\{ (?:[A-Z_]+\(|\.name = )"(\w+)"', source)), page("acd.conf.5")
    assert len(keys) > 80 and [key for key in keys if not has_word(text, key)] == []


@pytest.mark.parametrize("program, section", [("acctl", 8), ("acsim", 1)])
def test_every_command_and_option_is_in_its_page(program, section):
    text = page(f"{program}.{section}")
    listing = run(BUILD / program, "--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    commands = re.findall(r"^  ([a-z-]+(?: [a-z][a-z-]+)?)", listing, re.M)
    assert len(commands) >= 4
    for command in commands:
        assert has_word(text, command)
        said = run(BUILD / program, *command.split(), "--help").stdout
        for option in re.findall(r"^  (?:-\w, )?--([\w-]+)", said, re.M):
            field = option.removesuffix("-file").replace("-", "_")
            assert has_word(text, f"--{option}") or has_word(text, field), option


def test_every_step_of_a_scenario_is_in_its_page():
    source = (ROOT / "tools/acsim/scenario/scenario.c").read_text()
    forms = re.findall(r'step_\w+,\s+"(.*?)"', source)
    assert len(forms) > 20 and [form for form in forms if form not in page("acsim.1")] == []


def test_links_lead_somewhere():
    for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]:
        for target in re.findall(r"\]\((?!https:)([^)#]+)", path.read_text()):
            assert (path.parent / target).exists(), (path, target)


def test_the_commands_of_the_readme_and_of_getting_started(idle):
    """make is what runs this test, so its lines are only checked to be goals. Ports are moved."""
    texts = [(ROOT / name).read_text() for name in ("README.md", "docs/getting-started.md")]
    script = "".join(re.findall(r"```sh\n(.*?)```", "".join(texts), re.S))
    for line in re.findall(r"^  (.*)", (ROOT / "docs/first-steps.txt").read_text(), re.M):
        assert line in script
    makefile = (ROOT / "Makefile").read_text().replace("\\\n", "")
    entry_goals = re.search(r"ENTRY_GOALS = (.*)", makefile)[1].split()
    for goal in re.findall(r"^make (\S+)", script, re.M):
        assert goal in entry_goals
    script = re.sub(r"^make .*", "", script, flags=re.M)
    script = re.sub(r"acsim (run|load)", rf"\g<0> --to 127.0.0.1:{idle.port()}", script)
    (idle.folder / "build").symlink_to(BUILD)
    (idle.folder / "conf").mkdir()
    lab = (ROOT / "conf/lab.conf").read_text().replace("4141", str(idle.port()))
    (idle.folder / "conf/lab.conf").write_text(lab.replace("9741", str(free_port())))
    with idle.spawn(["bash", "-eo", "pipefail", "-c", script], stderr=subprocess.STDOUT,
                    start_new_session=True) as shell:
        try:
            said = shell.communicate(timeout=120)[0]
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
    assert shell.returncode == 0 and "The backup is whole" in said, said


@plain_build_only
def test_what_is_installed_runs_outside_the_checkout(tmp_path):
    run("make", "install", f"BUILD={BUILD.relative_to(ROOT)}", f"prefix={tmp_path}", cwd=ROOT,
        env=os.environ | dict(MAKEFLAGS=""))
    run(tmp_path / "bin/acsim", "demo", "-q", cwd=tmp_path)
    run(tmp_path / "sbin/acd", "-n", "-c", tmp_path / "etc/acd/acd.conf")
    flags = run("pkg-config", "--cflags", "--libs", tmp_path / "lib/pkgconfig/libauth.pc").stdout
    headers = [f"-include{header}" for header in tmp_path.glob("include/**/*.h")]
    run("cc", "share/doc/acd/examples/sign.c", *headers, *flags.split(), cwd=tmp_path)
    assert run(tmp_path / "a.out").stdout == "AUTHR 366F6\n"


@pytest.mark.parametrize("line, choices", [
    ("acctl sub", "subscriber"), ("acctl -c x rotate ''", "data master"),
    ("acctl import --dry", "--dry-run"), ("acsim de", "demo")])
def test_completion(line, choices):
    script = (f". {ROOT}/conf/completion.bash; COMP_WORDS=({line}); "
              "COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); "
              f"_acd_complete {BUILD}/$COMP_WORDS; echo ${{COMPREPLY[*]}}")
    assert run("bash", "-c", script).stdout == choices + "\n"


@pytest.mark.parametrize("unit", ["acd.service", "acweb.service"])
def test_the_unit_is_hardened(unit):
    run("systemd-analyze", "security", "--offline=true", "--threshold=15", ROOT / "conf" / unit)


def system_calls(name):
    if not name.startswith("@"):
        return {name}
    lines = run("systemd-analyze", "syscall-filter", name).stdout.splitlines()[1:]
    members = [line.strip() for line in lines if line.strip()[:1] not in "#"]
    return set().union(*map(system_calls, members))


@plain_build_only
def test_system_calls_fit_the_units_filter(idle):
    allowed = set()
    for line in re.findall(r"SystemCallFilter=(.*)", (ROOT / "conf/acd.service").read_text()):
        named = set().union(*map(system_calls, line.lstrip("~").split()))
        allowed = allowed - named if line[0] == "~" else allowed | named
    ac = idle.start(shutil.which("strace"), "-Dfqo", idle.folder / "calls")
    ac.phone(new=True).update(ac.vlr())
    for command in "reload", "backup b", "rotate data", "rotate master":
        ac.ctl(*command.split())
    ac.get("/metrics")
    ac.stop()
    wait_for(lambda: "exit_group" in (ac.folder / "calls").read_text())
    made = set(re.findall(r"^\d+ +(\w+)\(", (ac.folder / "calls").read_text(), re.M))

    # SQLite changes a journal's owner only when it runs as root, which the unit does not.
    assert len(made) > 30 and made - allowed <= ({"fchown"} if os.geteuid() == 0 else set())
