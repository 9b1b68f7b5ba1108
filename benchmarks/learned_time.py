"""How well a learned model keeps time, on the public logs that have starts and resources.

Pools: the cycle time distance from a log to the model that was learned from all of it, with --resources and without.

Published: the protocol of Kirchdorfer and others (2024), as ../shared/data/more-logs/SOURCES.md gives it. The first 80%
of the events train, and cases that straddle the cut are dropped. As many cases as the test has are simulated from its
first start, ten times. The distances are those of the package log-distance-measures.

Arguments pick parts: pools, published.
"""

import gzip
import sys
import tempfile
import xml.etree.ElementTree as ET
from collections import defaultdict
from datetime import timedelta
from pathlib import Path
from statistics import mean

import pandas as pd
from log_distance_measures.absolute_event_distribution import absolute_event_distribution_distance
from log_distance_measures.circadian_event_distribution import circadian_event_distribution_distance
from log_distance_measures.config import EventLogIDs
from log_distance_measures.cycle_time_distribution import cycle_time_distribution_distance
from log_distance_measures.n_gram_distribution import n_gram_distribution_distance
from log_distance_measures.relative_event_distribution import relative_event_distribution_distance
from measure import PROGRAM, ROOT, execute, print_table, verdict

DATA = ROOT.parent / "shared" / "data"
LOGS = {
    "loan": DATA / "more-logs" / "loan.csv.gz",
    "consulta": DATA / "logs" / "consulta.xes.gz",
    "production": DATA / "logs" / "production.csv",
}
DISTANCES = ["n-gram", "absolute", "circadian", "relative", "cycle time"]
PUBLISHED: dict[str, dict[str, tuple[float, ...]]] = {
    "loan": {"Simod": (0.15, 14, 0.4, 9.2, 20), "AgentSimulator": (0.07, 3.0, 0.3, 1.7, 2.7)},
    "consulta": {
        "Simod": (0.24, 287, 2.6, 32, 94),
        "DeepSimulator": (0.26, 273, 4.6, 16, 48),
        "AgentSimulator": (0.36, 329, 7.6, 23, 62),
    },
    "production": {
        "Simod": (0.93, 146, 2.8, 84, 89),
        "DeepSimulator": (0.87, 154, 2.7, 33, 43),
        "AgentSimulator": (0.60, 61, 5.7, 32, 30),
    },
}
IDS = EventLogIDs(case="case", activity="activity", start_time="start", end_time="end", resource="resource")
SIMULATIONS = 10


def xes_rows(path: Path) -> pd.DataFrame:
    rows = []
    for case, trace in enumerate(ET.fromstring(gzip.decompress(path.read_bytes())).iterfind("{*}trace")):
        starts: dict[str, list[str]] = defaultdict(list)
        for element in trace.iterfind("{*}event"):
            event = {each.attrib["key"]: each.attrib["value"] for each in element}
            name, time = event["concept:name"], event["time:timestamp"]
            if event["lifecycle:transition"] == "start":
                starts[name].append(time)
            else:
                rows.append((case, name, starts[name].pop(0), time, event["org:resource"]))
    return pd.DataFrame(rows, columns=["case", "activity", "start", "end", "resource"])


def with_dates(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(**{side: pd.to_datetime(rows[side], utc=True, format="ISO8601") for side in ("start", "end")})


def rows_of(path: Path) -> pd.DataFrame:
    if ".xes" in path.suffixes:
        return xes_rows(path)
    rows = pd.read_csv(path).rename(columns=lambda name: name.lower().split("_")[0])
    return rows[["case", "activity", "start", "end", "resource"]]


def distances(test: pd.DataFrame, simulated: pd.DataFrame) -> tuple[float, ...]:
    logs = (test, IDS, simulated, IDS)
    return (
        n_gram_distribution_distance(*logs, n=3),
        absolute_event_distribution_distance(*logs),
        circadian_event_distribution_distance(*logs),
        relative_event_distribution_distance(*logs),
        cycle_time_distribution_distance(*logs, bin_size=timedelta(hours=1)),
    )


def published(folder: Path) -> None:
    table: list[list[object]] = []
    for name, path in LOGS.items():
        written = rows_of(path)
        rows = with_dates(written)
        is_early = rows["end"].rank(method="first") <= round(0.8 * len(rows))
        share_early = is_early.groupby(rows["case"]).transform("mean")
        written[share_early == 1].to_csv(folder / "train.csv", index=False)
        test = rows[share_early == 0]

        model = folder / "model.toml"
        execute(PROGRAM, "learn", folder / "train.csv", "--resources", "--all-finished", "-o", model, "--force")
        period = ["--start-date", test["start"].min().isoformat(), "--cases", test["case"].nunique()]
        execute(PROGRAM, "run", model, *period, "--runs", SIMULATIONS, "--observe", "event_log", "--out", folder / name)
        runs = with_dates(pd.read_csv(folder / name / "event_log.csv")).groupby("run")
        ours = [mean(column) for column in zip(*(distances(test, run) for _, run in runs), strict=True)]

        best = [min(column) for column in zip(*PUBLISHED[name].values(), strict=True)]
        # The published figures have one or two digits, so ours are compared at as many.
        digits = [len(str(figure).partition(".")[2]) for figure in best]
        level = sum(round(own, places) <= least for own, least, places in zip(ours, best, digits, strict=True))
        target = verdict(level, at_least=len(DISTANCES), unit="") if name == "loan" else ""
        table.append([name, "Clepsydra", *ours, level, target])
        table += [["", tool, *figures, "", ""] for tool, figures in PUBLISHED[name].items()]
    print_table("The published protocol", ["log", "tool", *DISTANCES, "level with the best in", "target"], table)


def pools(folder: Path) -> None:
    table = []
    for name, path in LOGS.items():
        percent = []
        for options in ([], ["--resources"]):
            execute(PROGRAM, "learn", path, *options, "-o", folder / "model.toml", "--force")
            found = execute(PROGRAM, "validate", folder / "model.toml", path, "--runs", 30, "--json").json
            percent.append(100 * found["cycle_time_distance"] / found["log"]["case_duration"]["mean"])
        without, with_pools = percent
        limit = min(20, without + 5) if name == "loan" else without + 5
        table.append([name, without, with_pools, verdict(with_pools, at_most=round(limit), unit="%")])
    headings = ["log", "without pools", "with --resources", "target"]
    print_table("The cycle time distance to the log, in percent of the mean duration", headings, table)


def main() -> None:
    if not all(path.exists() for path in LOGS.values()):
        print(f"\nSKIPPED: the accuracy of learned time needs the public logs in {DATA}.")
        return
    for part in (pools, published):
        if not sys.argv[1:] or part.__name__ in sys.argv[1:]:
            with tempfile.TemporaryDirectory() as folder:
                part(Path(folder))


if __name__ == "__main__":
    main()
