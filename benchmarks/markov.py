"""The long run of the kanban line with 5 cards (2,546,432 states), beside Storm's sparse engine.

Each builds the chain from the same model file and finds the throughput of `enter`, on one thread. The time is CPU time,
without starting Python. Storm runs at its default precision, 1e-6, and we run at our only one, which is tighter.
Flow balance is the check on accuracy: in the exact answer, `enter` and `leave` have the same throughput.

usage: markov.py [CARDS]
"""

import sys

from measure import MODELS, clepsydra, peer, print_table, verdict

KANBAN = MODELS / "kanban.toml"


def main() -> None:
    cards = int(sys.argv[1]) if len(sys.argv) > 1 else 5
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
                f"{speed:.2g}x Storm, {verdict(speed, at_least=1)}",
                verdict(ours.peak_megabytes, at_most=1000, unit=" MB"),
            ],
            ["Storm", storm.json["seconds"], storm.peak_megabytes, f"{storm.json['throughput']:.10f}", "", ""],
        ],
    )
    print(f"\nOur residual is {ours.json['residual']:.1e}, and in and out differ by {abs(leave / enter - 1):.1e}.")


if __name__ == "__main__":
    main()
