"""The long run of the kanban line with 5 cards (2,546,432 states), beside Storm's sparse engine.

Each builds the chain from the same model file and finds the throughput of `enter`, on one thread. The time is CPU time,
without starting Python. Storm runs at its default precision, 1e-6, and we run at our only one, which is tighter.
Flow balance is the check on accuracy: in the exact answer, `enter` and `leave` have the same throughput.

Then come stiff chains, each checked against the closed form of its slow part.

usage: markov.py [CARDS]
"""

import math
import sys

from measure import MODELS, ROOT, clepsydra, peer, print_table, verdict

KANBAN = MODELS / "kanban.toml"
CASES = ROOT / "tests" / "cases" / "exact"


def stiff() -> None:
    weather, switch = CASES / "slow_weather.toml", CASES / "long_horizon.toml"
    # The weather is a birth-death chain of three states, which relaxes at the rates 4e-9 -+ sqrt(3) 1e-9.
    root = math.sqrt(3)
    slow, fast = 4 - root, 4 + root
    weight = (1 - fast * 5 / 13) / (fast - slow)
    early_weather = 5 / 13 + weight * math.exp(-slow) - (5 / 13 + weight) * math.exp(-fast)
    cases = [
        ("slow weather, long run", "steady", weather, [], "weather", 5 / 13),
        ("slow weather, until 1e9", "run", weather, ["--until", 1e9], "weather", early_weather),
        ("slow switch, until 1e9", "run", switch, ["--until", 1e9], "on", (1 - math.exp(-2)) / 2),
    ]
    rows = []
    for name, command, model, options, place, expected in cases:
        solved = clepsydra(command, model, "--method", "markov", *options)
        error = abs(solved.json["places"][place]["final"]["mean"] - expected)
        target = verdict(solved.cpu_seconds, at_most=5, unit=" s")
        rows.append([name, solved.json["states"], solved.json["engine"], solved.cpu_seconds, f"{error:.0e}", target])
    print_table("Stiff chains", ["case", "states", "engine", "seconds", "error", "target"], rows)


def kanban(cards: int) -> None:
    ours = clepsydra("steady", KANBAN, "--method", "markov", "--set", f"cards={cards}")
    storm = peer("storm_steady.py", KANBAN, "enter", cards)
    enter, leave = (ours.json["transitions"][name]["throughput"]["mean"] for name in ("enter", "leave"))
    if ours.json["states"] != storm.json["states"] or abs(storm.json["throughput"] / enter - 1) > 1e-3:
        sys.exit(f"the two disagree: {ours.json['states']} states and {enter}, against {storm.json}")
    speed = storm.json["seconds"] / ours.cpu_seconds
    print_table(
        f"Kanban with {cards} cards: {ours.json['states']:,} states, built and solved",
        ["solver", "seconds", "peak MB", "throughput", "speed target", "memory target"],
        [
            [
                "clepsydra",
                ours.cpu_seconds,
                ours.peak_megabytes,
                f"{enter:.10f}",
                f"{speed:.2g}x Storm, {verdict(speed, at_least=3)}",
                verdict(ours.peak_megabytes, at_most=635, unit=" MB"),
            ],
            ["Storm", storm.json["seconds"], storm.peak_megabytes, f"{storm.json['throughput']:.10f}", "", ""],
        ],
    )
    print(f"\nOur residual is {ours.json['residual']:.1e}, and in and out differ by {abs(leave / enter - 1):.1e}.")


if __name__ == "__main__":
    kanban(int(sys.argv[1]) if len(sys.argv) > 1 else 5)
    stiff()
