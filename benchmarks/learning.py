"""How well and how fast `learn` learns.

Accuracy: each public log is split at random into two halves of its cases. A model is learned from one with no options,
and `validate` compares it with the other. The floor is what the first half scores when its own cases are drawn with
replacement; this script works that out by itself. Each figure is the mean over the splits.

Speed: pm4py's CPU time to read a log and discover a net, without its start-up, against the CPU time of a whole process
of `learn --miner inductive --timing exponential`, which also replays the log and fits rates. Each is the best of three.

Scale: the whole of `learn` on logs of one and ten million events from examples/hospital.toml.

Arguments pick parts: accuracy, speed, scale. The first two need the logs in ../shared/data/logs.
"""

import csv
import gzip
import random
import sys
import tempfile
import xml.etree.ElementTree as ET
from collections import Counter, defaultdict
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from statistics import mean

from measure import PROGRAM, ROOT, execute, fastest, peer, print_table, verdict

LOGS = ROOT.parent / "shared" / "data" / "logs"
NAMES = ["sepsis.xes.gz", "receipt.csv", "helpdesk.xes.gz", "production.csv", "consulta.xes.gz"]
SPLITS = 3
RESAMPLINGS = 10

Event = tuple[str, datetime | None, datetime]  # the activity, its start and its end
Case = list[Event]


def date(text: str) -> datetime:
    written = datetime.fromisoformat(text)
    return written if written.tzinfo else written.replace(tzinfo=UTC)


def xes_cases(path: Path) -> list[Case]:
    cases = []
    for trace in ET.fromstring(gzip.decompress(path.read_bytes())).iterfind("{*}trace"):
        events = [{each.attrib["key"]: each.attrib["value"] for each in event} for event in trace.iterfind("{*}event")]
        starts: dict[str, list[datetime]] = defaultdict(list)
        case: Case = []
        for event in sorted(events, key=lambda e: (date(e["time:timestamp"]))):
            name, time = event["concept:name"], date(event["time:timestamp"])
            if event.get("lifecycle:transition") == "start":
                starts[name].append(time)
            else:
                case.append((name, starts[name].pop(0) if starts[name] else None, time))
        cases.append(case)
    return cases


def csv_cases(path: Path) -> list[Case]:
    cases: dict[str, Case] = defaultdict(list)
    with path.open() as file:
        for row in csv.DictReader(file):
            if "case_id" in row:
                cases[row["case_id"]].append((row["Activity"], date(row["start_time"]), date(row["end_time"])))
            else:
                cases[row["case:concept:name"]].append((row["concept:name"], None, date(row["time:timestamp"])))
    return [sorted(case, key=lambda event: event[2]) for case in cases.values()]


def write(cases: list[Case], path: Path) -> Path:
    columns = 4 if any(start for case in cases for _, start, _ in case) else 3
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["case", "activity", "end", "start"][:columns])
        for number, case in enumerate(cases):
            writer.writerows(
                [number, name, end.isoformat(), (start or end).isoformat()][:columns] for name, start, end in case
            )
    return path


def hours(case: Case) -> float:
    return (case[-1][2] - min(start or end for _, start, end in case)).total_seconds() / 3600


def trigrams(cases: list[Case]) -> Counter[tuple[str, ...]]:
    traces = (["", "", *(name for name, _, _ in case), "", ""] for case in cases)
    return Counter(tuple(trace[i : i + 3]) for trace in traces for i in range(len(trace) - 2))


def floors(seen: list[Case], unseen: list[Case], chance: random.Random) -> tuple[float, float]:
    held, durations = trigrams(unseen), sorted(map(hours, unseen))
    ngram, cycle = [], []
    for _ in range(RESAMPLINGS):
        drawn = chance.choices(seen, k=len(unseen))
        counts = trigrams(drawn)
        ngram.append(((counts - held) + (held - counts)).total() / (counts.total() + held.total()))
        cycle.append(mean(abs(a - b) for a, b in zip(sorted(map(hours, drawn)), durations, strict=True)))
    return mean(ngram), mean(cycle)


def accuracy(folder: Path) -> None:
    rows = []
    for name in NAMES:
        cases = (csv_cases if name.endswith(".csv") else xes_cases)(LOGS / name)
        figures, miners = [], set()
        for split in range(SPLITS):
            chance = random.Random(split)
            chance.shuffle(cases)
            seen, unseen = cases[: len(cases) // 2], cases[len(cases) // 2 :]
            model = folder / "model.toml"
            miners.add(
                execute(PROGRAM, "learn", write(seen, folder / "seen.csv"), "-o", model, "--force", "--json").json[
                    "miner"
                ]
            )
            result = execute(PROGRAM, "validate", model, write(unseen, folder / "unseen.csv"), "--json").json
            figures.append((result["ngram_distance"], result["cycle_time_distance"], *floors(seen, unseen, chance)))
        ngram, cycle, ngram_floor, cycle_floor = map(mean, zip(*figures, strict=True))
        excess = 100 * (cycle - cycle_floor) / mean(map(hours, cases))
        rows.append(
            [
                name.split(".")[0],
                ", ".join(sorted(miners)),
                ngram,
                ngram_floor,
                verdict(ngram - ngram_floor, at_most=0.04, unit=""),
                cycle,
                cycle_floor,
                f"{excess:.1f}%",
                verdict(excess, at_most=10, unit="%"),
            ]
        )
    headings = [
        "log",
        "miner",
        "ngram",
        "floor",
        "above it",
        "cycle time (h)",
        "floor",
        "above it, of the mean",
        "target",
    ]
    print_table(f"Distances on the cases held out, over {SPLITS} splits", headings, rows)


def speed(folder: Path) -> None:
    rows = []
    for name in NAMES:
        call = [PROGRAM, "learn", LOGS / name, "-o", folder / "model.toml", "--force"]
        # GNU time counts hundredths of a second, so a short call is repeated.
        repeated = ["sh", "-c", 'for _ in 1 2 3 4 5; do "$@" || exit; done', "sh"]
        discover = partial(execute, *repeated, *call, "--miner", "inductive", "--timing", "exponential")
        ours = min(discover().cpu_seconds for _ in range(3)) / 5
        theirs = fastest(partial(peer, "pm4py_discover.py", LOGS / name)).json["seconds"]
        rows.append(
            [
                name.split(".")[0],
                ours,
                theirs,
                theirs / ours,
                verdict(theirs / ours, at_least=10),
                execute(*call).cpu_seconds,
            ]
        )
    print_table(
        "Reading and inductive discovery, in CPU seconds",
        ["log", "Clepsydra", "pm4py", "ratio", "target", "all of learn"],
        rows,
    )
    seconds = execute(PROGRAM, "learn", LOGS.parent / "more-logs" / "bpic15_1.csv.gz").cpu_seconds
    print(
        f"\nAll of learn on bpic15_1, with 398 activities: {seconds:.1f} s; {verdict(seconds, at_most=10, unit=' s')}."
    )


def scale(folder: Path) -> None:
    minutes_per_event = 60 / 4 / 5.2
    rows, seconds = [], []
    for events in (1_000_000, 10_000_000):
        until = events * minutes_per_event
        execute(
            PROGRAM,
            "run",
            ROOT / "examples" / "hospital.toml",
            "--runs",
            1,
            "--until",
            until,
            "--observe",
            "event_log",
            "--out",
            folder,
        )
        done = execute(PROGRAM, "learn", folder / "event_log.csv", "--json")
        seconds.append(done.cpu_seconds)
        rows.append(
            [
                f"{done.json['events']:,}",
                done.cpu_seconds,
                done.peak_megabytes,
                verdict(done.peak_megabytes, at_most=1024, unit=" MB"),
            ]
        )
    print_table("All of learn on large logs", ["events", "CPU seconds", "peak MB", "target"], rows)
    ratio = seconds[1] / seconds[0]
    print(f"\nTen times the events take {ratio:.1f} times as long; {verdict(ratio, at_most=10)}.")


def main() -> None:
    for part in (accuracy, speed, scale):
        if sys.argv[1:] and part.__name__ not in sys.argv[1:]:
            continue
        if part is not scale and not LOGS.exists():
            print(f"\nSKIPPED: {part.__name__} of learning needs the public logs in {LOGS}.")
            continue
        with tempfile.TemporaryDirectory() as folder:
            part(Path(folder))


if __name__ == "__main__":
    main()
