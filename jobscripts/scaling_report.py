"""Prints a scaling study as a table of speed-up and efficiency by phase, and plots it. Needs Matplotlib.

    python jobscripts/scaling_report.py FOLDER

A phase's time is that of its slowest rank. In a weak study the work grows with the ranks, so the speed-up is
the ratio of times multiplied by the ranks.
"""

import argparse
import json
from pathlib import Path

from matplotlib.figure import Figure

WHOLE = "whole run"
LEAST_PLOTTED_SHARE = 0.02

Seconds = dict[str, dict[int, float]]  # by phase, then by rank count


def read_study(paths: list[Path]) -> Seconds:
    seconds: Seconds = {WHOLE: {}}
    for run in sorted((json.loads(path.read_text()) for path in paths), key=lambda run: run["ranks"]):
        times = {phase["name"]: max(phase["wall_seconds"]) for phase in run["phases"]}
        for name, time in (times | {WHOLE: sum(times.values())}).items():
            seconds.setdefault(name, {})[run["ranks"]] = time
    return {name: times for name, times in seconds.items() if 1 in times and min(times.values()) > 0}


def speed_ups(times: dict[int, float], weak: bool) -> dict[int, float]:
    return {ranks: times[1] / time * (ranks if weak else 1) for ranks, time in times.items()}


def print_table(seconds: Seconds, weak: bool) -> None:
    print("| phase | ranks | seconds | speed-up | efficiency |\n|---|---|---|---|---|")
    for name, times in seconds.items():
        for ranks, speed_up in speed_ups(times, weak).items():
            print(f"| {name} | {ranks} | {times[ranks]:.3g} | {speed_up:.2f} | {speed_up / ranks:.0%} |")


def plot(seconds: Seconds, weak: bool, path: Path) -> None:
    figure = Figure(figsize=(11, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    counts = list(seconds[WHOLE])
    left.plot(counts, counts, ":", color="grey", label="ideal")
    right.axhline(1, linestyle=":", color="grey")
    for name, times in seconds.items():
        if all(time < LEAST_PLOTTED_SHARE * seconds[WHOLE][ranks] for ranks, time in times.items()):
            continue
        gains = speed_ups(times, weak)
        style = "ko-" if name == WHOLE else ".-"
        left.plot(list(gains), list(gains.values()), style, label=name)
        right.plot(list(gains), [gain / ranks for ranks, gain in gains.items()], style)
    left.set_yscale("log", base=2)
    right.set_ylim(bottom=0)
    for axes, label in ((left, "speed-up"), (right, "efficiency")):
        axes.set_xscale("log", base=2)
        axes.set_xticks(counts, [str(count) for count in counts])
        axes.set(xlabel="ranks", ylabel=label)
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    kinds = [kind for kind in ("strong", "weak") if (folder / f"{kind}_1.json").exists()]
    if not kinds:
        parser.error(f"{folder} has no strong_1.json or weak_1.json; name the folder of a scaling job")
    for kind in kinds:
        seconds = read_study(list(folder.glob(f"{kind}_[0-9]*.json")))
        picture = folder / f"{kind}_scaling.svg"
        plot(seconds, kind == "weak", picture)
        print(f"{kind.capitalize()} scaling, plotted in {picture}\n")
        print_table(seconds, kind == "weak")


if __name__ == "__main__":
    main()
