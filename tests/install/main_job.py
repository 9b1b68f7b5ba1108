"""Run the clinic with an installed package, use its frames and its figure, and print the results."""

from importlib.resources import files

import clepsydra as cl

result = cl.run(cl.load("clinic.toml"))
assert len(result.runs) == result["runs"]
result.plot().savefig("clinic.png")
assert all((files("clepsydra") / name).is_file() for name in ("py.typed", "_core.pyi"))
print(result.to_json())
