"""What `check` says of grains."""

from polycrystals import ROUND_GRAIN

from msdolfinx._cli import main


def test_check_summarises_the_grains(tmp_path, capsys):
    particle = '[[circle]]\nradius = 0.2\ncenter = [1.5, 1.5]\nphase = "p"\noutside = "m"'
    (tmp_path / "round.toml").write_text(ROUND_GRAIN + particle)
    assert main(["check", str(tmp_path / "round.toml"), "--set", "grain_mobilities.inner.outer=4"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[0] == "round: 2 phases, 2 grains, 2 curves, 0 junctions"
    assert [line.split()[3:] for line in lines[2:5]] == [["regions", "grains"], ["2", "2"], ["1"]]
    area, sides, boundaries = lines[lines.index("grains 2: 'inner', 'outer'") + 1 :][:3]
    assert area.startswith("area 2 to 13.87")
    assert (sides, boundaries) == ("sides 1 to 2, mean 1.5", "boundaries 1, length 5.65685, tension 1, mobility 4")
