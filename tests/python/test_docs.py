import re
import shutil
from pathlib import Path

import clepsydra as cl
import pytest
from conftest import EXAMPLES, ROOT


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
