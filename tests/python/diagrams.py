"""BPMN diagrams for tests, drawn in a line of text."""

from itertools import pairwise
from pathlib import Path

KINDS = {
    "start": "startEvent",
    "end": "endEvent",
    "xor": "exclusiveGateway",
    "and": "parallelGateway",
    "or": "inclusiveGateway",
    "race": "eventBasedGateway",
}


def flows(paths: str, **elements: str) -> str:
    """The inside of a process. Paths such as "start A xor1 B end" have commas between them.

    A word in lower case is an event or a gateway, by the key of KINDS that it begins with. Any other is a task.
    A keyword gives the XML of that node, in which {} stands for its id and its name.
    """
    walks = [path.split() for path in paths.split(",")]
    lines = []
    for word in dict.fromkeys(word for walk in walks for word in walk):
        kind = KINDS.get(word.rstrip("0123456789"))
        plain = f'<{kind} id="{word}"/>' if kind else "<task {}/>"
        lines.append(elements.get(word, plain).replace("{}", f'id="{word}" name="{word}"', 1))
    for source, target in (pair for walk in walks for pair in pairwise(walk)):
        lines.append(f'<sequenceFlow id="{source}_{target}" sourceRef="{source}" targetRef="{target}"/>')
    return "\n".join(lines)


def saved(folder: Path, process: str, others: str = "") -> Path:
    path = folder / "process.bpmn"
    path.write_text(
        '<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL">\n'
        f'<process id="main">\n{process}\n</process>\n{others}</definitions>\n'
    )
    return path


def timer(duration: str) -> str:
    return f"<timerEventDefinition><timeDuration>{duration}</timeDuration></timerEventDefinition>"
