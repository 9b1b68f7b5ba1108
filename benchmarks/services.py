"""What a tally adds to a run, and what a calendar costs beside the `piecewise` that says the same.

Each figure is CPU time on one thread, and the best of eleven turns.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

from measure import ROOT, best_in_turns, clepsydra, nanoseconds_per_firing, print_table, verdict

TURNS = 11
MOST_WITH_A_TALLY = 1.1
SAME = 1.1  # two timings within this ratio are alike

CALL_CENTRE = """
time_unit = "min"
{preamble}
types.caller.attributes.gold = "bernoulli(0.3)"
resources.agents = "{agents}"
places = {{ line.type = "caller", wrap.type = "caller" }}
transitions.ring = {{ arcs = "-> line", rate = "{rate}" }}
transitions.talk = {{ arcs = "c:line -> c:wrap", uses = "agents", delay = "exponential(mean = 5)"{talk} }}
transitions.note = {{ arcs = "wrap ->", delay = "uniform(1, 2)", servers = "infinite" }}
run = {{ until = "52 week", runs = 8 }}
"""

TALLIES = {
    "the wait": 'value = "t - TOKEN.entered"',
    "the wait, by class": 'value = "t - TOKEN.entered", by = "TOKEN.CLASS"',
    "the share answered in 20 s": 'value = "t - TOKEN.entered <= 20 s"',
    "the wait, by hour of day": 'value = "t - TOKEN.entered", by = "floor(hour())"',
}

CALENDAR = 'calendars.open = "Mon-Fri 08:00-20:00"'
EDGES = [60 * (24 * day + hour) for day in range(5) for hour in (8, 20)]
PIECEWISE = f"piecewise(t % 10080, {EDGES}, {[0, 1] * 5 + [0]})"


def call_centre(preamble: str = "", agents: str = "4", rate: str = "0.5", talk: str = "") -> str:
    return CALL_CENTRE.format(preamble=preamble, agents=agents, rate=rate, talk=talk)


def costs(folder: str, texts: list[str]) -> list[float]:
    """Nanoseconds per firing of models that must all make the same firings."""
    models = [Path(folder) / f"model_{number}.toml" for number in range(len(texts))]
    for model, text in zip(models, texts, strict=True):
        model.write_text(text)
    best = best_in_turns(
        *(partial(clepsydra, "run", model) for model in models), turns=TURNS, key=nanoseconds_per_firing
    )
    if len({finished.json["events"] for finished in best}) > 1:
        sys.exit("The models made different numbers of firings, so their times cannot be compared.")
    return [nanoseconds_per_firing(finished) for finished in best]


def tally_costs(folder: str, model: str, transition: str, token: str, label: str) -> list[float]:
    """Without a tally, and then with each one."""
    tallies = [f'tallies.wait = {{ at_start = "{transition}", {keys} }}' for keys in TALLIES.values()]
    texts = [tally.replace("TOKEN", token).replace("CLASS", label) + "\n" + model for tally in ["", *tallies]]
    return costs(folder, texts)


def tallies(folder: str) -> None:
    clinic = (ROOT / "examples" / "clinic.toml").read_text().split("[tallies]")[
        0
    ] + '[run]\nuntil = "52 week"\nruns = 16'
    in_clinic = tally_costs(folder, clinic, "consult", "p", "urgent")
    in_centre = tally_costs(folder, call_centre(), "talk", "c", "gold")
    rows: list[list[object]] = [["none", in_clinic[0], 1.0, in_centre[0], 1.0, ""]]
    for name, first, second in zip(TALLIES, in_clinic[1:], in_centre[1:], strict=True):
        ratios = first / in_clinic[0], second / in_centre[0]
        rows.append([name, first, ratios[0], second, ratios[1], verdict(max(ratios), at_most=MOST_WITH_A_TALLY)])
    print_table("One tally, in ns per firing", ["tally", "clinic", "ratio", "call centre", "ratio", "target"], rows)


def calendars(folder: str) -> None:
    uses = {
        "a shift and the arrivals": {"agents": "2 + 2 * OPEN", "rate": "0.2 + 0.3 * OPEN"},
        "the speed of work": {"talk": ', speed = "1 + OPEN"'},
    }
    rows: list[list[object]] = []
    for name, parts in uses.items():
        by_hand = call_centre(**parts).replace("OPEN", PIECEWISE)
        by_calendar = call_centre(CALENDAR, **parts).replace("OPEN", "open")
        plain, calendar = costs(folder, [by_hand, by_calendar])
        rows.append([name, plain, calendar, calendar / plain, verdict(calendar / plain, at_most=SAME)])
    print_table("Opening hours, in ns per firing", ["they set", "`piecewise`", "calendar", "ratio", "target"], rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        tallies(folder)
        calendars(folder)


if __name__ == "__main__":
    main()
