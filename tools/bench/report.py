"""The results as Markdown tables of geometric means, and as a file of every figure."""

import csv
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from tools.bench.inputs import Row
from tools.bench.peers import Result


class Outcome(NamedTuple):
    row: Row
    ours: dict[str, Result]
    theirs: dict[str, Result]

    @property
    def winner(self) -> str:
        """The smallest peer."""
        return min(self.theirs, key=lambda name: self.theirs[name].size)

    def relative(self, name: str) -> Result:
        """With the size over the smallest peer's."""
        result = (self.ours | self.theirs)[name]
        return result._replace(size=result.size / self.theirs[self.winner].size)


def means(outcomes: list[Outcome], name: str) -> tuple[float, float]:
    """Of the relative size and the time to encode."""
    results = [outcome.relative(name) for outcome in outcomes]
    return geometric_mean(r.size for r in results), geometric_mean(r.encode for r in results)


def steady_peers(outcomes: list[Outcome]) -> list[str]:
    """Those that meet every goal, so that their means are over the same rows."""
    return [name for name in outcomes[0].theirs if all(name in outcome.theirs for outcome in outcomes)]


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def markdown(head: list[str], lines: Iterable[list[str]], words: int) -> str:
    """The first `words` columns are text, and the others numbers."""
    rule = ["---"] * words + ["---:"] * (len(head) - words)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [head, rule, *lines])


def our_line(outcomes: list[Outcome], name: str) -> list[str]:
    results = [outcome.relative(name) for outcome in outcomes]
    size, encode = means(outcomes, name)
    times = encode, max(r.encode for r in results), geometric_mean(r.decode for r in results)
    return [name, f"{size:.3f}", f"{sum(r.size < 1 for r in results)} of {len(results)}", *map(figure, times)]


def peer_lines(outcomes: list[Outcome]) -> list[list[str]]:
    wins, lines = Counter(outcome.winner for outcome in outcomes), []
    steady = {name: means(outcomes, name) for name in steady_peers(outcomes)}
    for name, (size, encode) in sorted(steady.items(), key=lambda item: item[1]):
        lines.append([name, f"{size:.3f}", str(wins[name]), figure(encode)])
    return lines + [[name, "", str(count), ""] for name, count in wins.items() if name not in steady]


def tables(groups: dict[str, list[Outcome]]) -> str:
    ours = [
        [group, *our_line(outcomes, name)] for group, outcomes in groups.items() for name in outcomes[0].ours
    ]
    theirs = [[group, *line] for group, outcomes in groups.items() for line in peer_lines(outcomes)]
    parts = [
        "Sizes are over the smallest peer's, and times over SZ3's. Lower is better.",
        markdown(["group", "pcodec", "size", "smaller in", "encode", "slowest encode", "decode"], ours, 2),
        "A peer that cannot meet every target of a group has no means.",
        markdown(["group", "peer", "size", "smallest peer in", "encode"], theirs, 2),
    ]
    return "\n\n".join(parts)


def write_rows(groups: dict[str, list[Outcome]], path: Path) -> None:
    with open(path, "w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["group", "signal", "target", "codec", "bytes", "size", "encode", "decode"])
        for group, outcomes in groups.items():
            for outcome in outcomes:
                signal = outcome.row.case.name
                text = signal if signal[0].isalnum() else "'" + signal  # not a formula, in a spreadsheet
                for name, result in (outcome.ours | outcome.theirs).items():
                    table.writerow(
                        [group, text, outcome.row.goal, name, round(result.size), *outcome.relative(name)]
                    )
