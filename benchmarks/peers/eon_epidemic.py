"""models/network.toml on EoN.   usage: eon_epidemic.py PEOPLE"""

import json
import math
import random
import sys
import time

import EoN
import networkx

people = int(sys.argv[1])
draw = random.Random(1)
scale = 1 / math.gamma(1.5)
start = time.process_time()
graph = networkx.fast_gnp_random_graph(people, 10 / (people - 1), seed=1)
graph_seconds = time.process_time() - start
_, _, _, recovered = EoN.fast_nonMarkov_SIR(
    graph,
    trans_time_fxn=lambda source, target: draw.expovariate(0.3),
    rec_time_fxn=lambda person: draw.weibullvariate(scale, 2),
    initial_infecteds=list(range(100)),
    tmax=100,
)
seconds = time.process_time() - start
print(json.dumps({"seconds": seconds, "graph_seconds": graph_seconds, "infected": int(recovered[-1]) / people}))
