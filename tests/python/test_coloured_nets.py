"""Coloured nets in PNML and PNPRO, the choice among a file's nets, and GreatSPN's measures and densities."""

import math
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import pytest
from conftest import ROOT, assert_near, command_line, numbers_from_command_line

SHARED = ROOT.parent / "shared"


def element(tag: str, *inside: str, **attributes: object) -> str:
    listed = "".join(f" {key.replace('_', '-')}={quoteattr(str(value))}" for key, value in attributes.items())
    return f"<{tag}{listed}>{''.join(inside)}</{tag}>"


def saved(folder: Path, text: str) -> Path:
    path = folder / "net.xml"
    path.write_text(text)
    return path


def converted(path: Path, folder: Path) -> Path:
    done = command_line("convert", path, folder / "net.toml")
    assert done.returncode == 0, done.stderr
    return folder / "net.toml"


def markings_and_edges(path: Path, folder: Path, *options: str) -> tuple[int, int]:
    """These must be the same after conversion to TOML."""
    own, again = (
        numbers_from_command_line("check", file, "--reachability", *options) for file in (path, converted(path, folder))
    )
    assert (own["markings"], own["edges"]) == (again["markings"], again["edges"])
    return own["markings"], own["edges"]


def long_run(path: Path, *options: str) -> Any:
    return numbers_from_command_line("steady", path, "--method", "markov", *options)


def complaint(path: Path, *options: str) -> str:
    done = command_line("check", path, *options)
    assert done.returncode != 0
    return done.stderr


def gspn(nodes: list[str], arcs: list[tuple[str, str, str, str]], name: str = "net") -> str:
    edges = [element("arc", kind=kind, tail=tail, head=head, mult=mult) for kind, tail, head, mult in arcs]
    return element("gspn", element("nodes", *nodes), element("edges", *edges), name=name)


def greatspn_move(definition: str, taken: str, guard: str = "True", marking: str = "<All>", inhibitor: str = "") -> str:
    """One transition, which moves a multiset from A to B. The template N is 3."""
    nodes = [
        element("template", name="N", type="INTEGER", last_binding=3),
        element("color-class", name="C", definition=definition),
        element("color-var", name="x", domain="C"),
        element("color-var", name="y", domain="C"),
        element("constant", name="twice", consttype="INTEGER", domain="C", value="2<All>"),
        element("place", name="A", domain="C", marking=marking),
        element("place", name="B", domain="C"),
        element("transition", name="move", type="EXP", guard=guard),
    ]
    arcs = [("INPUT", "A", "move", taken), ("OUTPUT", "move", "B", taken)]
    if inhibitor:
        arcs.append(("INHIBITOR", "B", "move", inhibitor))
    return element("project", gspn(nodes, arcs))


# If k colours move one by one, the markings are the corners of a cube of k dimensions, which has k 2^(k-1) edges.
@pytest.mark.parametrize(
    ("net", "expected"),
    [
        (greatspn_move("c{1..N}", "<x>"), (8, 12)),
        (greatspn_move("{a, b} is fast + c{1..3} is slow", "<x>", "x in slow"), (8, 12)),
        (greatspn_move("{a, b} is fast + c{1..N} is slow", "<x>", "x !in slow"), (4, 4)),
        (greatspn_move("l{1..N} + u{1..N}", "<x>", "x > u1"), (4, 4)),
        (greatspn_move("c{5..9}", "<x>", "Mod[CN[x], 2] == 1"), (8, 12)),
        (greatspn_move("{a, b, c}", "<x>", "x == a -> False"), (4, 4)),
        (greatspn_move("{a, b} + {c} + {d, e}", "<Subclass[x]>"), (8, 5 * 4)),
        # The matchings of a ring of five, and of a path of five.
        (greatspn_move("circular c{1..5}", "<x> + <x-->"), (1 + 5 + 5, 5 + 2 * 5)),
        (greatspn_move("enum {a, b, c, d, e}", "<x> + <x++>"), (1 + 4 + 3, 4 + 2 * 3)),
        (greatspn_move("c{1..N}", "<All - x>"), (4, 3)),
        (greatspn_move("c{1..N}", "<All>[@[0] != x]"), (4, 3)),
        (greatspn_move("c{1..N}", "(<All> - <x>) - <y> + <y>"), (4, 9)),
        (greatspn_move("c{1..2}", "<x + y>"), (4, 4 + 2)),
        (greatspn_move("c{1..2}", "<x> + <y>"), (2, 2)),
        (greatspn_move("c{1..2}", "<x> + [x == c1]<x>", marking="twice"), (2 * 3, 3 + 2 * 2)),
        (greatspn_move("c{1..N}", "<x>", marking="<All> - <c2>"), (4, 4)),
        (greatspn_move("{a, b, c}", "<x>", marking="(N - 1)<a> + <c>"), (3 * 2, 2 * 2 + 3)),
        (greatspn_move("{a, b} + {c} is last", "<x>", marking="3<last>"), (4, 3)),
        (greatspn_move("c{1..N}", "<x>", "Card[#B] < 2"), (1 + 3 + 3, 3 + 6)),
        (greatspn_move("c{1..N}", "#A", "Card[#A] > 0"), (2, 1)),
        (greatspn_move("c{1..N}", "<x>", inhibitor="<All>"), (4, 3)),
        (greatspn_move("c{1..N}", "<x>", marking="twice", inhibitor="<All - x>"), (1 + 3 * 2, 3 * 2)),
        (greatspn_move("c{1..2}", "<x>", marking="5<All>", inhibitor="<x> + <x>"), (3 * 3, 2 * 2 * 3)),
    ],
    ids=lambda value: "net" if isinstance(value, str) else str(value),
)
def test_greatspn_nets_have_the_counts_of_theory(tmp_path: Path, net: str, expected: tuple[int, int]) -> None:
    assert markings_and_edges(saved(tmp_path, net), tmp_path) == expected


def test_the_size_of_a_class_stays_a_parameter(tmp_path: Path) -> None:
    path = saved(tmp_path, greatspn_move("c{1..N}", "<x>"))
    assert markings_and_edges(path, tmp_path, "--set", "N=5") == (32, 80)
    assert 'arcs = "A[x] -> B[x]"' in converted(path, tmp_path).read_text()


@pytest.mark.parametrize(
    ("net", "words"),
    [
        (greatspn_move("c{1..2}", "<z>"), 'no variable or colour "z"'),
        (greatspn_move("c{1..2}", "<c3>"), 'no variable or colour "c3"'),
        (greatspn_move("c{1..2}", "<x, y>"), "as many colours as its place"),
        (greatspn_move("c{1..2}", "2"), "a tuple of colours"),
        (greatspn_move("c{1..2}", "<x>", marking="<x>"), "only in a transition"),
        (greatspn_move("c{1..2}", "<x>", "x"), "a comparison"),
        (greatspn_move("D * D", "<x>"), 'no colour class "D"'),
        (greatspn_move("c{1..2}", "twice").replace("2&lt;All&gt;", "twice"), "in terms of itself"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_in_greatspn_colours_are_refused_by_name(tmp_path: Path, net: str, words: str) -> None:
    assert words in complaint(saved(tmp_path, net))


def test_a_rate_that_reads_a_colour_keeps_its_infinite_servers(tmp_path: Path) -> None:
    """Each of the two tokens of colour k is up for the share 1 / (1 + k)."""
    nodes = [
        element("color-class", name="C", definition="c{1..3}"),
        element("color-var", name="x", domain="C"),
        element("place", name="Up", domain="C", marking="2<All>"),
        element("place", name="Down", domain="C"),
        element("transition", name="fail", type="EXP", delay="CN[x]"),
        element("transition", name="fix", type="EXP"),
    ]
    ends = [("INPUT", "Up", "fail"), ("OUTPUT", "fail", "Down"), ("INPUT", "Down", "fix"), ("OUTPUT", "fix", "Up")]
    found = long_run(saved(tmp_path, element("project", gspn(nodes, [(*arc, "<x>") for arc in ends]))))
    assert found["measures"]["Up"]["average"]["mean"] == pytest.approx(2 * (1 / 2 + 1 / 3 + 1 / 4))
    assert not found["warnings"]


def term(operator: str, *parts: str, **attributes: object) -> str:
    return element(operator, *(element("subterm", part) for part in parts), **attributes)


def sort(name: str) -> str:
    return element("usersort", declaration=name)


def named(name: str, *arguments: str) -> str:
    return term("useroperator", *arguments, declaration=name)


def variable(name: str) -> str:
    return element("variable", refvariable=name)


def number(value: int) -> str:
    return element("numberconstant", element("natural"), value=value)


def in_range(value: int) -> str:
    return element("finiteintrangeconstant", element("finiteintrange", start=3, end=6), value=value)


X, Y, N, PAIR, FLAG = (variable(name) for name in ("x", "y", "n", "pair", "flag"))
ALL = element("all", sort("ring"))
DECLARATIONS = [
    element("namedsort", element("productsort", sort("flags"), sort("flags")), id="pairs", name="pairs"),
    element(
        "namedsort", element("cyclicenumeration", *(element("feconstant", id=c, name=c) for c in "abcde")), id="ring"
    ),
    element("namedsort", element("finiteintrange", start=3, end=6), id="range"),
    element("namedsort", element("bool"), id="flags"),
    element("namedsort", element("dot"), id="plain"),
    element(
        "partition",
        sort("ring"),
        element("partitionelement", named("a"), named("e"), id="vowel"),
        element("partitionelement", named("b"), named("c"), named("d"), id="consonant"),
        id="kind",
    ),
    element(
        "namedoperator",
        element("parameter", element("variabledecl", sort("ring"), id="z")),
        element("def", term("add", variable("z"), term("predecessor", variable("z")))),
        id="with_neighbour",
    ),
    *(
        element("variabledecl", sort(own), id=name, name=name)
        for name, own in [("x", "ring"), ("y", "ring"), ("n", "range"), ("pair", "pairs"), ("flag", "flags")]
    ),
]


def symmetric_move(domain: str, taken: str, guard: str = "", marking: str = "") -> str:
    """One transition, which moves a multiset from A to B, where B is on a page of its own."""

    def label(name: str, inside: str) -> str:
        return element(name, element("structure", inside)) if inside else ""

    start = label("hlinitialMarking", marking or element("all", sort(domain)))
    page = element(
        "page",
        element("place", label("type", sort(domain)), start, id="A"),
        element("page", element("place", label("type", sort(domain)), id="B"), id="inner"),
        element("referencePlace", id="far", ref="B"),
        element("transition", label("condition", guard), id="move"),
        element("arc", label("hlinscription", taken), id="in", source="A", target="move"),
        element("arc", label("hlinscription", taken), id="out", source="move", target="far"),
        id="outer",
    )
    return element("pnml", element("net", page, label("declaration", element("declarations", *DECLARATIONS)), id="net"))


KIND_OF_X = term("partitionelementof", X, refpartition="kind")
TRUE = element("booleanconstant", value="true")
DOT = element("dotconstant")


@pytest.mark.parametrize(
    ("net", "expected"),
    [
        (symmetric_move("ring", X), (32, 80)),
        (symmetric_move("ring", X, term("lessthan", X, named("c"))), (4, 4)),
        (symmetric_move("ring", X, term("greaterthanorequal", X, named("c"))), (8, 12)),
        (symmetric_move("ring", X, term("equality", KIND_OF_X, named("vowel"))), (4, 4)),
        (symmetric_move("ring", X, term("gtp", KIND_OF_X, named("vowel"))), (8, 12)),
        (symmetric_move("ring", X, marking=named("consonant")), (8, 12)),
        (symmetric_move("ring", X, marking=term("add", named("vowel"), named("consonant"))), (32, 80)),
        (symmetric_move("ring", X, marking=term("add", named("vowel"), named("vowel"))), (9, 12)),
        (symmetric_move("ring", named("with_neighbour", X)), (1 + 5 + 5, 5 + 2 * 5)),
        (symmetric_move("ring", term("add", X, Y), term("equality", Y, term("successor", X))), (11, 15)),
        (symmetric_move("ring", term("subtract", ALL, X)), (6, 5)),
        (symmetric_move("ring", X, term("contains", named("with_neighbour", named("a")), X)), (4, 4)),
        (
            symmetric_move(
                "ring", X, term("equality", term("cardinalityof", term("subtract", ALL, named("a")), X), number(0))
            ),
            (2, 1),
        ),
        (
            symmetric_move(
                "ring", term("numberof", number(2), named("b")), marking=term("scalarproduct", number(5), ALL)
            ),
            (3, 2),
        ),
        (symmetric_move("range", N, term("greaterthan", N, in_range(3))), (8, 12)),
        (symmetric_move("range", N, marking=term("add", in_range(3), in_range(6), in_range(6))), (6, 7)),
        (symmetric_move("flags", FLAG, term("not", FLAG)), (2, 1)),
        (symmetric_move("flags", FLAG, term("imply", FLAG, TRUE)), (4, 4)),
        (symmetric_move("pairs", PAIR, term("inequality", PAIR, term("tuple", TRUE, TRUE))), (8, 12)),
        (symmetric_move("pairs", term("tuple", FLAG, element("all", sort("flags")))), (4, 4)),
        (symmetric_move("plain", DOT, marking=term("numberof", number(3), DOT)), (4, 3)),
    ],
    ids=lambda value: "net" if isinstance(value, str) else str(value),
)
def test_symmetric_nets_have_the_counts_of_theory(tmp_path: Path, net: str, expected: tuple[int, int]) -> None:
    assert markings_and_edges(saved(tmp_path, net), tmp_path) == expected


@pytest.mark.parametrize(
    ("net", "words"),
    [
        (symmetric_move("ring", N), "another sort than its place"),
        (symmetric_move("ring", named("f")), 'names "f"'),
        (symmetric_move("ring", ""), "needs an <hlinscription>"),
        (symmetric_move("ring", X, term("equality", X, N)), "compares a colour"),
        (symmetric_move("ring", X, term("stringlength", X)), "<stringlength> is not supported"),
        (symmetric_move("ring", X, marking=X), "cannot read a variable"),
        (symmetric_move("range", in_range(7)), "7 is no colour"),
        (symmetric_move("ring", X).replace("<dot></dot>", "<integer/>"), "<integer> is not supported"),
        (symmetric_move("ring", X).replace("<dot></dot>", sort("plain")), "in terms of itself"),
        (
            symmetric_move("ring", named("with_neighbour", X)).replace(variable("z"), named("with_neighbour", X)),
            "in terms of itself",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_faults_in_symmetric_nets_are_refused_by_name(tmp_path: Path, net: str, words: str) -> None:
    assert words in complaint(saved(tmp_path, net))


def test_a_place_that_is_a_table_narrows_a_transition_with_too_many_bindings(tmp_path: Path) -> None:
    """A token goes two rows of the table at a time round a ring of three stops. There are 40^4 bindings."""

    def label(name: str, inside: str) -> str:
        return element(name, element("structure", inside))

    def stop(value: int) -> str:
        return element("finiteintrangeconstant", value=value)

    rows = term("add", *(term("tuple", stop(a), stop(b)) for a, b in [(1, 30), (30, 7), (7, 1)]))
    w, z = variable("w"), variable("z")
    two_rows = term("add", term("tuple", X, Y), term("tuple", w, z))
    arcs = [("at", "go", X), ("go", "at", z), ("next", "go", two_rows), ("go", "next", two_rows)]
    stops = element("namedsort", element("finiteintrange", start=1, end=40), id="stop")
    pairs = element("productsort", sort("stop"), sort("stop"))
    net = element(
        "net",
        label(
            "declaration",
            element("declarations", stops, *(element("variabledecl", sort("stop"), id=v) for v in "xywz")),
        ),
        element("place", label("type", sort("stop")), label("hlinitialMarking", stop(1)), id="at"),
        element("place", label("type", pairs), label("hlinitialMarking", rows), id="next"),
        element("transition", label("condition", term("equality", Y, w)), id="go"),
        *(element("arc", label("hlinscription", tokens), source=a, target=b) for a, b, tokens in arcs),
    )
    path = saved(tmp_path, element("pnml", net))
    assert markings_and_edges(path, tmp_path) == (3, 3)
    assert numbers_from_command_line("check", path)["transitions"] == 3


def machine(name: str, repair_rate: int) -> str:
    """It is up for the share repair_rate / (1 + repair_rate)."""
    nodes = [
        element("place", name="Up", marking=1),
        element("place", name="Down"),
        element("transition", name="fail", type="EXP"),
        element("transition", name="fix", type="EXP", delay=repair_rate),
    ]
    ends = [("INPUT", "Up", "fail"), ("OUTPUT", "fail", "Down"), ("INPUT", "Down", "fix"), ("OUTPUT", "fix", "Up")]
    return gspn(nodes, [(*arc, "1") for arc in ends], name)


def measures_of(net: str, *formulas: str, language: str = "PERFORMANCE_INDEX") -> str:
    listed = (element("formula", language=language, expr=formula) for formula in formulas)
    return element("measures", element("formulas", element("formula", language="ALL"), *listed), gspn_name=net)


def test_the_net_is_the_one_asked_for_or_measured_or_else_the_first(tmp_path: Path) -> None:
    nets = machine("slow", 1) + machine("fast", 3)
    path = saved(tmp_path, element("project", nets, measures_of("fast")))
    assert (long_run(path)["name"], long_run(path)["warnings"]) == ("fast", [])
    assert long_run(path, "--net", "slow")["places"]["Up"]["average"]["mean"] == pytest.approx(0.5)
    assert 'It holds "slow" and "fast"' in complaint(path, "--net", "other")
    unmeasured = long_run(saved(tmp_path, element("project", nets)))
    assert unmeasured["name"] == "slow"
    assert '"fast"' in unmeasured["warnings"][0]


def test_a_net_of_pnml_is_picked_by_name_or_id(tmp_path: Path) -> None:
    second = element(
        "net", element("name", element("text", "two")), element("place", id="P"), element("place", id="Q"), id="n2"
    )
    path = saved(tmp_path, element("pnml", element("net", element("place", id="P"), id="n1"), second))
    assert '"two"' in numbers_from_command_line("check", path)["warnings"][0]
    for name in ("two", "n2"):
        assert numbers_from_command_line("check", path, "--net", name)["places"] == 2


def test_a_format_of_one_net_refuses_a_choice() -> None:
    assert "TOML, which holds one net" in complaint(ROOT / "examples" / "clinic.toml", "--net", "clinic")


def test_the_measures_of_a_project_are_read_or_named_in_a_warning(tmp_path: Path) -> None:
    known = {"P{#Up == 1}": 0.75, "E{4 * #Down}": 1.0, "2 P{#Up > 0} - 0.5 E{#Down}": 1.375}
    others = ["X{fix}", "E{#Up / #Down == 0}"]
    pages = measures_of("m", *known, *others) + measures_of("m", "AG ndeadlock", language="CTL")
    path = saved(tmp_path, element("project", machine("m", 3), pages))
    for file in (path, converted(path, tmp_path)):
        assert {name: found["average"]["mean"] for name, found in long_run(file)["measures"].items()} == pytest.approx(
            known
        )
    for formula, warning in zip([*others, "AG ndeadlock"], long_run(path)["warnings"], strict=True):
        assert formula in warning


def clock(density: str) -> str:
    nodes = [element("place", name="P", marking=1), element("transition", name="T", type="GEN", delay=density)]
    return element("project", gspn(nodes, [("INPUT", "P", "T", "1")]))


@pytest.mark.parametrize(
    ("density", "survival"),
    [
        ("Pareto[1.5, 2]", (1.5 / 2) ** 2),
        ("Fract[1, 4] * R[1, 5]", 3 / 4),
        ("0.3 * I[1] + 0.7 * I[5]", 0.7),
        ("0.5 * Exp[-0.5 * x]", math.exp(-1)),
        ("Pow[x, 2] * Exp[-x] / 2", 5 * math.exp(-2)),
        ("0.25 * Uniform[0, 4] + 0.75 * x * Exp[-1 * x]", 0.25 / 2 + 0.75 * 3 * math.exp(-2)),
    ],
)
def test_a_density_gives_its_chance_of_lasting_until_2(tmp_path: Path, density: str, survival: float) -> None:
    found = numbers_from_command_line("run", saved(tmp_path, clock(density)), "--until", 2, "--runs", 20000)
    assert_near(found["places"]["P"]["final"], survival)


@pytest.mark.parametrize(("density", "words"), [("R[1, 5]", "a total of 4"), ("2 * x * R[0, 1]", "not supported")])
def test_other_densities_are_refused(tmp_path: Path, density: str, words: str) -> None:
    assert words in complaint(saved(tmp_path, clock(density)))


def shared(name: str) -> Path:
    if not (SHARED / name).exists():
        pytest.skip(f"../shared/{name} is absent")
    return SHARED / name


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Philosophers-COL-000005", (243, 945)),
        ("TokenRing-COL-005", (166, 365)),
        ("SharedMemory-COL-000005", (1863, 10395)),
        ("CSRepetitions-COL-02", (7424, 37088)),
        ("DrinkVendingMachine-COL-02", (1024, 7680)),
        ("AirplaneLD-COL-0010", (43463, 183664)),
    ],
)
def test_nets_of_the_contest_have_its_verdicts(tmp_path: Path, name: str, expected: tuple[int, int]) -> None:
    assert markings_and_edges(shared(f"data/coloured/{name}.pnml"), tmp_path) == expected


def test_greatspns_philosophers_match_those_of_the_contest(tmp_path: Path) -> None:
    assert markings_and_edges(shared("data/coloured/PhilosophersCPN.PNPRO"), tmp_path, "--set", "N=5") == (243, 945)


def test_greatspns_multiprocessor_has_its_saved_results(tmp_path: Path) -> None:
    """GreatSPN's throughputs round one cycle agree to seven digits, so that is the accuracy of its solution."""
    path = shared("data/coloured/Multiprocessor.PNPRO")
    for found in (long_run(path), long_run(converted(path, tmp_path))):
        assert found["states"] == 340
        assert found["measures"]["Active"]["average"]["mean"] == pytest.approx(1.7596452623, rel=2e-7)
