"""Read a log with pm4py and discover a net with its inductive miner. Prints the CPU seconds, without imports."""

import json
import sys
import time

import pandas as pd
import pm4py


def main(path: str) -> None:
    start = time.process_time()
    if path.endswith(".csv"):
        log = pd.read_csv(path, dtype=str, keep_default_na=False)
        log = log.rename(
            columns={"case_id": "case:concept:name", "Activity": "concept:name", "end_time": "time:timestamp"}
        )
        log["time:timestamp"] = pd.to_datetime(log["time:timestamp"], utc=True, format="ISO8601")
    else:
        log = pm4py.read_xes(path, show_progress_bar=False)
    pm4py.discover_petri_net_inductive(log)
    print(json.dumps({"seconds": time.process_time() - start}))


if __name__ == "__main__":
    main(sys.argv[1])
