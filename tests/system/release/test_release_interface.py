"""Whatever a release offered is still there. More may be."""

import os
import re
import shutil

import pytest

import interface
from harness import BUILD, IS_SANITIZED, ROOT, run
from releases import RELEASES, read_json, temporary_ac
from protocols.test_tls import TLS

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


@pytest.fixture(scope="module")
def tour():
    with temporary_ac() as ac:
        return interface.Tour(ac)


def uses_of(header, declarations):
    """C that compiles and links only if that header declares them as it did."""
    lines = [f"#include <{header}>"]
    for kind, text in re.findall(r"\t(\w+) (.*)", declarations):
        if kind == "macro":
            lines += [f"#ifndef {text}", f"#error {text} is gone", "#endif"]
        elif kind == "constant":
            lines.append(f'_Static_assert(sizeof({text}), "");')
        else:
            # The use comes first, or the second declaration would stand in for a missing one.
            name = re.search(r"(\w+)[(\[;]", text)[1]
            lines += [f"const void *use_of_{name} = &{name};", f"extern {text}"]
    return "\n".join(lines) + "\n"


def test_libauth(release, tmp_path):
    interface.install_headers(ROOT, tmp_path)
    headers = re.findall(r"^(\S+)\n((?:\t.*\n)*)", (release / "libauth.txt").read_text(), re.M)
    assert len(headers) > 30
    for header, declarations in headers:
        name = header.replace("/", "-").removesuffix(".h")
        (tmp_path / f"{name}.c").write_text(uses_of(header, declarations))
    (tmp_path / "main.c").write_text("int main(void) { return 0; }\n")
    sanitizer = [f"-fsanitize={os.environ['ACD_SANITIZE']}"] if IS_SANITIZED else []
    libraries = run("pkg-config", "--libs", "libcrypto").stdout.split()
    run("cc", "-std=c17", "-I.", *sanitizer, *tmp_path.glob("*.c"), BUILD / "libauth.a",
        *libraries, cwd=tmp_path)


def counts_allowed(arguments):
    words = arguments.split()
    most = 9 if "..." in arguments else len(words)
    return set(range(sum(word[0] != "[" for word in words), most + 1))


def test_commands_and_flags(release, tmp_path):
    """The help is printed only if all before it has been read. A switch must not swallow it."""
    for command, pinned in read_json(release / "commands.json")["commands"].items():
        program, *words = command.split()
        with_values = [word for flag in pinned["flags"] if flag.endswith("=") for word in
                       ([flag + "x"] if flag.startswith("--") else [flag[:-1], "x"])]
        switches = [flag for flag in pinned["flags"] if not flag.endswith("=")]
        for switch in switches:
            said = run(BUILD / program, *words, *with_values, switch, "--help", cwd=tmp_path).stdout
            is_version = switch in ("-V", "--version")
            assert said.startswith(program if is_version else f"usage: {command} "), command
        if "arguments" in pinned:
            said = run(BUILD / program, *words, *with_values, "--help", cwd=tmp_path).stdout
            now = interface.arguments_of(said)
            assert counts_allowed(pinned["arguments"]) <= counts_allowed(now), command


def test_demos_and_kinds_of_load(release):
    offered = interface.list_words()
    for command, words in read_json(release / "commands.json")["words"].items():
        assert set(words) - set(offered[command]) == set()


def test_configuration_keys_and_their_words(release, idle):
    idle.ctl("lab-ca", "ca")
    (idle.folder / "secret").write_text("a secret\n")
    samples = list(release.glob("conf/*.conf"))
    assert samples
    for sample in samples:
        run(BUILD / "acd", "-n", "-c", shutil.copy(sample, idle.folder))


def test_the_steps_of_a_scenario(release, idle):
    idle.ctl("lab-ca", "ca", "east", "--host", "127.0.0.1")
    ac = idle.configure(listeners=[idle.listener("tcap", "tls", more=TLS)])
    ac.conf.write_text(ac.conf.read_text().replace(
        '"otasp"]', '"otasp", "chain", "akdp", "ecc", "pairing"]'))
    done = run(BUILD / "acsim", "run", release / "steps.scenario", "-c", ac.start().conf, "--to",
               f"127.0.0.1:{ac.port('tls')}", "--seed", 1, status=None, cwd=ac.folder)
    assert done.returncode == 0 or "outcomes were not as expected" in done.stderr, done.stderr
    assert [line for line in done.stdout.splitlines()
            if "UNEXPECTED" in line and "anyone" not in line] == []
    assert (ac.folder / "evidence.json").exists()


def test_json_fields(release, tour):
    lost = [(command, path, kind)
            for commands, fields in read_json(release / "json-fields.json").items()
            for command in commands.split(", ") for path, kind in fields.items()
            if path not in tour.fields[command] or kind not in ("null", tour.fields[command][path])]
    assert lost == []


def test_metrics_event_kinds_and_export_columns(release, tour):
    assert [(group, name) for group, names in read_json(release / "names.json").items()
            for name in names if name not in tour.names[group]] == []
