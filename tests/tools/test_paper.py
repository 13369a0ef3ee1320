import pytest

from tools.paper import table


def test_a_row_with_the_papers_swarm(capsys):
    table.main(["--paper-settings", "--runs", "1", "--iterations", "40", "--segments", "5"])
    head, _, row = (
        [cell.strip() for cell in line.split("|")] for line in capsys.readouterr().out.splitlines()
    )
    cells = dict(zip(head, row, strict=True))
    assert (cells["fast"], cells["optimal"]) == ("32166.88", "19055.49")
    assert 19055.49 < float(cells["best mean"]) < 19500  # a polish would have reached the optimum
    assert cells["mean gap"] == f"{float(cells['best mean']) / 19055.49 - 1:+.1%}"


def test_the_image_row_needs_its_image(capsys):
    with pytest.raises(SystemExit):
        table.main(["--signals", "image"])
    assert "need --image" in capsys.readouterr().err
