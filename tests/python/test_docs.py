import re
import shlex
import shutil
from pathlib import Path

import clepsydra as cl
import pytest
from conftest import CLINIC, EXAMPLES, ROOT, command_line


def blocks_of(page: Path) -> list[tuple[str, str]]:
    """The language and the text of each block of code. Output has no language."""
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def test_the_tutorial_can_be_followed_word_for_word(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    model, output = "", ""
    for language, text in blocks_of(ROOT / "docs" / "tutorial.md"):
        if language == "toml":
            model += text
            Path("desk.toml").write_text(model)
        elif language == "sh":
            done = command_line(*shlex.split(text)[1:])
            assert (done.returncode, done.stderr) == (0, "")
            output = done.stdout
        else:
            assert [line for line in text.splitlines() if line not in output] == []
    assert sorted(page.name for page in tmp_path.glob("*.html")) == ["desk.html", "staffing.html"]


def test_the_readme_shows_the_clinic_and_what_it_says_first() -> None:
    blocks = blocks_of(ROOT / "README.md")
    position = next(i for i, (language, _) in enumerate(blocks) if language == "toml")
    assert blocks[position][1] in CLINIC.read_text()
    assert blocks[position + 1][1] == command_line("run", CLINIC).stdout.split("\n\n")[1] + "\n"


def test_the_examples_of_the_python_page_run_in_order(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    page = ROOT / "docs" / "python.md"
    text = page.read_text()
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    blocks = list(re.finditer(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL))
    assert len(blocks) >= 10
    names: dict[str, object] = {"__name__": "__main__"}
    for block in blocks:
        exec(compile("\n" * text.count("\n", 0, block.start(1)) + block[1], page, "exec"), names)


def test_everything_public_has_a_docstring() -> None:
    public = {name: getattr(cl, name) for name in cl.__all__ if not name.startswith("_")}
    for name, value in list(public.items()):
        if isinstance(value, type) and value.__module__ == "clepsydra":
            public |= {f"{name}.{member}": part for member, part in vars(value).items() if not member.startswith("_")}
    assert [name for name, value in public.items() if not value.__doc__] == []
