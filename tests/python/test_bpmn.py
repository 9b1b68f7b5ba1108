"""BPMN diagrams as nets. Each task takes an exponential hour, and the ways out of a choice are equally likely."""

import math
from pathlib import Path
from typing import Any

import clepsydra as cl
import pytest
from conftest import assert_near, command_line, numbers_from_command_line
from diagrams import flows, saved, timer

LOOP = "<task {}><standardLoopCharacteristics testBefore='TEST'/></task>"
FAILING = flows("start1 B xor end1, xor end2", end2="<endEvent {}><errorEventDefinition/></endEvent>")
LINK = "<intermediateKINDEvent {}><linkEventDefinition name='page 2'/></intermediateKINDEvent>"


def wait(duration: str) -> str:
    return f"<intermediateCatchEvent {{}}>{timer(duration)}</intermediateCatchEvent>"


def boundary(definition: str, more: str = "") -> str:
    return f"<boundaryEvent {{}} attachedToRef='A' {more}>{definition}</boundaryEvent>"


def duration(path: Path, *options: str) -> Any:
    """Until no token is left but at the ends."""
    places = numbers_from_command_line("run", path, "--until", 1, "--runs", 1)["places"]
    stop = " + ".join(name for name in places if not name.startswith("end")) + " == 0"
    return numbers_from_command_line("run", path, "--until", 1e6, "--runs", 10_000, "--stop", stop, *options)[
        "stopped"
    ]["time"]


# The mean of the longest of n exponential hours is the harmonic number of n.
DURATIONS = {
    "sequence": (flows("start A B end"), 2),
    "no events": (flows("A B"), 2),
    "choice": (flows("start xor1 A B xor2 end, xor1 C xor2"), 1.5),
    "rework": (flows("start A xor end, xor B A"), 3),
    "parallel": (flows("start and1 A and2 D end, and1 B and2, and1 C and2"), 1 + 11 / 6),
    "flows out of a task are parallel": (flows("start A B and end, A C and"), 2.5),
    "branches that end apart": (flows("start and A end1, and B end2"), 1.5),
    # A is taken in half of the cases, and B in half of those and in all of the others.
    "inclusive": (flows("start or1 A or2 C end, or1 B or2"), 1 + 0.25 * 1.5 + 0.75),
    "inclusive with a default": (
        flows("start or1 A or2 end, or1 B C or2", or1="<inclusiveGateway {} default='or1_B'/>"),
        1.5,
    ),
    "loop": (flows("start A end", A=LOOP.replace("TEST", "false")), 2),
    "loop that is tested first": (flows("start A end", A=LOOP.replace("TEST", "true")), 1),
    "timer": (flows("start A W end", W=wait("P1DT1H30M")), 26.5),
    "race of a reply and a timer": (
        flows("start race R end, race W end", R="<receiveTask {}/>", W=wait("PT1H")),
        1 - math.exp(-1),
    ),
    "timer on a task": (flows("start A end, T B end", T=boundary(timer("PT1H"))), 1),
    "sub-process": (flows("start S C end", S=f"<subProcess {{}}>{flows('start1 A B end1')}</subProcess>"), 3),
    "collapsed sub-process": (flows("start S C end", S="<subProcess {}/>"), 2),
    "error out of a sub-process": (
        flows(
            "start A end, E C end", A=f"<subProcess {{}}>{FAILING}</subProcess>", E=boundary("<errorEventDefinition/>")
        ),
        1.5,
    ),
    "link": (flows("start A L, M B end", L=LINK.replace("KIND", "Throw"), M=LINK.replace("KIND", "Catch")), 2),
}


@pytest.mark.parametrize("name", DURATIONS)
def test_a_case_lasts_as_long_as_theory_says(name: str, tmp_path: Path) -> None:
    process, hours = DURATIONS[name]
    assert_near(duration(saved(tmp_path, process)), hours)


REFUSED = {
    'complexGateway "G"': flows("start G A end", G="<complexGateway {}/>"),
    'adHocSubProcess "S"': flows("start S end", S="<adHocSubProcess {}/>"),
    'subProcess "S" cannot be run: it is an event sub-process': flows(
        "start A end, S", S="<subProcess {} triggeredByEvent='true'/>"
    ),
    'boundaryEvent "T" cannot be run: it does not interrupt': flows(
        "start A end, T B end", T=boundary(timer("PT1H"), "cancelActivity='false'")
    ),
    'boundaryEvent "T" cannot be run: it would cancel a whole sub-process': flows(
        "start A end, T C end", A=f"<subProcess {{}}>{flows('B')}</subProcess>", T=boundary(timer("PT1H"))
    ),
    'task "A" cannot be run: it has multiple instances': flows(
        "start A end", A="<task {}><multiInstanceLoopCharacteristics/></task>"
    ),
    'task "U" cannot be run: it is part of a compensation': flows("A, U", U="<task {} isForCompensation='true'/>"),
    'endEvent "K" cannot be run: it would cancel': flows(
        "start and A K, and B end", K="<endEvent {}><terminateEventDefinition/></endEvent>"
    ),
    'inclusiveGateway "or2" cannot be run': flows("start or1 A or2 end, or1 B xor or2, xor end1"),
    'callActivity "C" cannot be run: it calls itself': flows(
        "start C end", C="<callActivity {} calledElement='main'/>"
    ),
    'targetRef of the sequenceFlow "f"': flows("A") + "<sequenceFlow id='f' sourceRef='A' targetRef='gone'/>",
    "no process with tasks": "",
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_cannot_be_run_is_refused_by_name(words: str, tmp_path: Path) -> None:
    with pytest.raises(cl.ModelError, match=rf"process\.bpmn:\d+: .*{words}"):
        cl.load(saved(tmp_path, REFUSED[words]))


def test_a_pool_is_picked_by_its_name(tmp_path: Path) -> None:
    others = f"""<process id="other">{flows("start1 Z end1")}</process>
        <collaboration><participant name="Bank" processRef="main"/><participant name="Client" processRef="other"/>
        <messageFlow sourceRef="Z" targetRef="A"/></collaboration>"""
    path = saved(tmp_path, flows("start A B end"), others)
    largest = numbers_from_command_line("run", path, "--until", 1)
    assert set(largest["transitions"]) == {"A", "B"}
    assert all(words in " ".join(largest["warnings"]) for words in ('"Client"', "Message flows", "no times"))
    assert set(numbers_from_command_line("run", path, "--until", 1, "--net", "Client")["transitions"]) == {"Z"}


def test_times_and_chances_are_parameters_that_survive_conversion(tmp_path: Path) -> None:
    path = saved(tmp_path, flows("start A xor B end, xor C end"))
    assert command_line("convert", path, tmp_path / "net.toml").returncode == 0
    changes = "--set", "p_A_to_B=0", "--set", "C_rate=0.5"
    assert_near(duration(tmp_path / "net.toml", *changes), 3)
