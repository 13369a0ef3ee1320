"""Size against the time to encode, for pcodec's variants and the peers."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, NullLocator
from matplotlib.transforms import Bbox

from tools.bench.report import Outcome, means, steady_peers
from tools.bench.variants import UNFAITHFUL

TOP = 5  # times the smallest peer's size
OURS, THEIRS = "#0072b2", "#666666"
SIZE_TICKS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1, 1.25, 1.5, 2, 2.5, 3, 4, 5)
SIDES = [
    (0, -8, "center", "top"),
    (0, 7, "center", "bottom"),
    (8, 0, "left", "center"),
    (-8, 0, "right", "center"),
]
LABELS = {"effort1": "effort 1", "effort2": "effort 2 (default)", "effort3": "effort 3"}

Spot = tuple[float, float]


def label(axes: Axes, text: str, spot: Spot, colour: str, taken: list[Bbox]) -> None:
    """On the side of the spot where it covers least."""
    notes = [
        axes.annotate(text, spot, (x, y), textcoords="offset points", ha=across, va=up, color=colour)
        for x, y, across, up in SIDES
    ]
    best = min(notes, key=lambda note: note.get_window_extent().count_overlaps(taken))
    taken.append(best.get_window_extent())
    for note in notes:
        note.set_visible(note is best)


def draw(outcomes: list[Outcome], path: Path) -> None:
    """Of the deadband's coders only the smallest is drawn. A peer far above the rest is only named."""
    spots = {name: means(outcomes, name)[::-1] for name in [*outcomes[0].ours, *steady_peers(outcomes)]}
    ranked = sorted(steady_peers(outcomes), key=lambda name: spots[name][1])
    deadbands = [name for name in ranked if name.startswith("deadband")]
    above = [name for name in ranked if spots[name][1] > TOP]
    peers = [name for name in ranked if name not in deadbands[1:] + above]
    faithful = [name for name in outcomes[0].ours if not name.endswith(UNFAITHFUL)]
    unfaithful = [name for name in outcomes[0].ours if name.endswith(UNFAITHFUL)]
    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log")
    axes.axhline(
        1, color=THEIRS, linestyle=":", linewidth=1, label="the smallest peer for each signal and target"
    )
    for names, style in [
        (peers, {"marker": "s", "color": THEIRS, "label": "peers"}),
        (faithful, {"marker": "o", "color": OURS, "markersize": 8, "label": "pcodec"}),
        (unfaithful, {"marker": "o", "color": OURS, "fillstyle": "none", "label": "pcodec, faithful=False"}),
    ]:
        if names:
            axes.plot(*zip(*map(spots.get, names), strict=True), linestyle="none", **style)
    efforts = [spots[name] for name in LABELS if name in spots]
    axes.plot(
        [time for time, _ in efforts], [size for _, size in efforts], color=OURS, linewidth=1, alpha=0.5
    )
    signals = len({id(outcome.row.case) for outcome in outcomes})
    axes.set(
        title=f"Geometric means over {signals} signals and {len(outcomes) // signals} targets each",
        xlabel="time to encode, over SZ3's (left is quicker)",
        ylabel="bytes, over the smallest peer's (lower is smaller)",
    )
    if above:
        note = ", ".join(f"{name} at {spots[name][1]:.0f}" for name in above)
        axes.text(0.01, 0.98, f"Above the picture: {note}", transform=axes.transAxes, va="top", color=THEIRS)
    axes.margins(0.1, 0.25)
    axes.yaxis.set(major_locator=FixedLocator(SIZE_TICKS), minor_locator=NullLocator())
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.2)
    axes.legend(loc="lower left", fontsize="small")
    figure.draw_without_rendering()
    taken = [Bbox([xy - 5, xy + 5]) for xy in axes.transData.transform(list(spots.values()))]
    texts = LABELS | {name: f"{name} (in Python)" for name in deadbands}
    for name in faithful + peers:
        label(axes, texts.get(name, name), spots[name], OURS if name in faithful else THEIRS, taken)
    figure.savefig(path, dpi=110)
