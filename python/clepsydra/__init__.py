"""Clepsydra simulates stochastic Petri nets. Each command of the program is a function here.

>>> import clepsydra as cl
>>> model = cl.Model().place("queue")
>>> model = model.transition("arrive", "-> queue", rate=4).transition("serve", "queue ->", delay=0.2)
>>> cl.run(model, until=480, runs=1000).places
"""

from ._arguments import BatchOptions, RunOptions
from ._clocks import Clocks, Distribution, Firing
from ._core import version as __version__
from ._errors import ModelError, ModelWarning, RunError
from ._explore import Explorer, explore
from ._functions import Now
from ._logs import Learned, Prediction, Validation, learn, predict, validate
from ._model import Model, load, loads
from ._results import Answer, Figures, Result
from ._runs import check, convert, draw, merge, run
from ._simulation import Simulation
from ._streams import Batch, Stream, observe
from ._studies import Fit, Optimum, Sensitivity, Sweep, fit, optimise, sensitivity, steady, sweep

__all__ = [
    "Answer",
    "Batch",
    "BatchOptions",
    "Clocks",
    "Distribution",
    "Explorer",
    "Figures",
    "Firing",
    "Fit",
    "Learned",
    "Model",
    "ModelError",
    "ModelWarning",
    "Now",
    "Optimum",
    "Prediction",
    "Result",
    "RunError",
    "RunOptions",
    "Sensitivity",
    "Simulation",
    "Stream",
    "Sweep",
    "Validation",
    "__version__",
    "check",
    "convert",
    "draw",
    "explore",
    "fit",
    "learn",
    "load",
    "loads",
    "merge",
    "observe",
    "optimise",
    "predict",
    "run",
    "sensitivity",
    "steady",
    "sweep",
    "validate",
]
