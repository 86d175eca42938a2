"""Programs written against the release keep working. release/api.json is what d9d0b8e offered, and never changes."""

import json
from pathlib import Path

import msdolfinx as ms

import snapshot

RELEASE = json.loads((Path(__file__).parent / "release" / "api.json").read_text())
# Defaults that became "not given", so that a message can tell the two apart. The result is the same.
SAME_MEANING = {("read_image", "pixel_size", "None"): "1.0", ("dispersion", "spread", "None"): "0.2"}


def test_every_call_of_the_release_still_fits():
    now = snapshot.python_api()
    assert not set(RELEASE["python"]) - set(now)
    for name, old in RELEASE["python"].items():
        if old is not None:
            # An argument that was required may since have got a default.
            required = {key for key, _, default in old if default is None}
            new = [
                [key, kind, None if key in required else SAME_MEANING.get((name, key, default), default)]
                for key, kind, default in now[name]
            ]
            positional = [each for each in old if each[1] != "KEYWORD_ONLY"]
            assert new[: len(positional)] == positional, name
            assert [each for each in old if each not in new] == [], name
            assert [each for each in new if each not in old and each[2] is None] == [], name


def test_attributes_that_are_set_on_instances_remain():
    network = ms.Network(ms.circle(radius=1, phase="a", outside="b", vertices=12))
    simulation = ms.Simulation(network, resolution=ms.Resolution(spacing=0.5))
    results = ms.read_results(Path(__file__).parent / "release" / "result")
    for owner, names in [
        (simulation, "resolution stepping scheme physics comm"),
        (network.domain, "rings parts area lower upper"),
        (ms.Anisotropy.elliptic(ratio=2), "matrices"),
        (results, "folder status message history events final frames times case versions"),
    ]:
        assert [name for name in names.split() if not hasattr(owner, name)] == []


def test_every_command_line_of_the_release_still_fits():
    now, commands = snapshot.command_lines(), {line.split()[0] for line in RELEASE["commands"]}
    assert {line: now.get(line) for line in RELEASE["commands"]} == RELEASE["commands"]
    added = [line for line in now if line.split()[0] in commands and line not in RELEASE["commands"]]
    assert [line for line in added if now[line][1]] == []


def test_every_case_key_of_the_release_remains_and_no_new_one_is_required():
    now, old = snapshot.case_keys(), RELEASE["keys"]
    assert not set(old) - set(now)
    required = [key for key in now if now[key] and key.rpartition(".")[0] in ("", *old)]
    assert [key for key in required if not old.get(key)] == []
