"""Print the MSEs of the paper's Table I beside those of pcodec's three modes, as a Markdown table."""

import numpy as np

from tools.paper import signals

# Table I of Bergerhoff, Weickert and Dar, arXiv 1903.01320. For each number of segments: Dar-Bruckstein, then
# the mean, standard deviation, minimum and maximum of 50 swarm runs.
PUBLISHED = {
    "chirp": {
        5: (32166.88, 19055.49, 0.00, 19055.49, 19055.49),
        10: (23655.94, 12014.77, 459.47, 11131.75, 12431.60),
        20: (5661.01, 4556.37, 632.89, 3403.23, 5998.27),
        30: (2590.87, 2037.90, 67.90, 1906.95, 2285.76),
        40: (1477.48, 1218.49, 37.17, 1177.55, 1357.26),
        50: (975.93, 854.12, 20.76, 823.13, 907.48),
        60: (686.30, 624.44, 13.37, 601.65, 665.50),
        70: (510.96, 479.90, 9.26, 460.10, 513.00),
        80: (377.20, 383.08, 6.95, 367.62, 400.07),
        90: (307.64, 311.04, 5.11, 301.63, 328.83),
        100: (247.84, 258.05, 4.25, 249.73, 269.60),
    },
    "image": {
        5: (674.31, 347.36, 0.00, 347.36, 347.36),
        10: (436.22, 126.37, 3.51, 123.47, 130.96),
        20: (115.28, 47.83, 3.75, 43.05, 60.15),
        30: (54.46, 26.28, 1.28, 24.03, 29.48),
        40: (36.58, 17.39, 0.79, 15.15, 18.83),
        50: (26.34, 12.63, 0.60, 11.41, 14.28),
        60: (20.90, 10.23, 0.42, 8.88, 11.20),
        70: (16.25, 8.34, 0.40, 7.54, 9.28),
        80: (15.47, 7.01, 0.43, 6.09, 8.29),
        90: (11.13, 5.87, 0.31, 5.21, 6.67),
        100: (10.20, 5.09, 0.28, 4.33, 5.64),
    },
    "noisy image": {
        5: (1532.52, 709.29, 0.00, 709.29, 709.29),
        10: (1130.94, 454.99, 6.54, 451.57, 474.21),
        20: (588.69, 332.17, 8.15, 312.44, 350.30),
        30: (435.49, 286.25, 4.90, 277.01, 300.15),
        40: (391.56, 262.20, 5.33, 244.90, 273.72),
        50: (391.27, 242.26, 8.45, 219.93, 262.93),
        60: (330.87, 212.69, 7.68, 196.22, 229.98),
        70: (301.52, 193.08, 8.39, 174.53, 212.21),
        80: (288.86, 170.87, 6.63, 157.66, 189.61),
        90: (258.99, 156.27, 7.25, 139.10, 172.14),
        100: (250.82, 142.21, 6.97, 128.11, 164.89),
    },
}
COUNTS = list(PUBLISHED["chirp"])
STATISTICS = {"mean": np.mean, "std": np.std, "min": np.min, "max": np.max}


def print_row(name: str, cells: list[str]) -> None:
    print(f"| {name:<11} |", *(f"{cell:>10} |" for cell in cells), flush=True)


def main(arguments: list[str] | None = None) -> None:
    parser = signals.parser(__doc__)
    parser.add_argument(
        "--segments", type=int, nargs="+", choices=COUNTS, default=COUNTS, help="only these rows"
    )
    parser.add_argument("--signals", nargs="+", choices=PUBLISHED, default=PUBLISHED, help="only these")
    options = parser.parse_args(arguments)
    chosen = [signal for signal in signals.signals(options.image) if signal.name in options.signals]
    if not chosen:
        parser.error("these signals need --image")
    swarm_columns = [f"{source} {statistic}" for statistic in STATISTICS for source in ("paper", "best")]
    columns = ["N", "paper DB", "fast", *swarm_columns, "optimal", "mean gap"]
    print_row("signal", columns)
    print_row("---", ["---:"] * len(columns))
    for signal in chosen:
        for count in options.segments:
            dar_bruckstein, *swarm = PUBLISHED[signal.name][count]
            runs = [fit.mse for fit in signal.swarm_fits(count, options)]
            errors = [dar_bruckstein, signal.fit("fast", count).mse]
            for published, statistic in zip(swarm, STATISTICS.values(), strict=True):
                errors += [published, statistic(runs)]
            errors.append(signal.fit("optimal", count).mse)
            gap = np.mean(runs) / swarm[0] - 1
            print_row(signal.name, [str(count), *(f"{error:.2f}" for error in errors), f"{gap:+.1%}"])
    if any(signal.name == "noisy image" for signal in chosen):
        print("\nThe noise differs from the paper's, so on the noisy image only the trend can be compared.")


if __name__ == "__main__":
    main()
