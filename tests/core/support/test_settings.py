"""The core speaks of settings as Python spells them, and never in the toolbox's names."""

import ast
import re

import pytest
from support import ROOT

from krigbox.core import Feedback, KrigboxError, Kriging, Points, Samples, Variogram, estimate
from krigbox.core.estimators.kriging import logarithms
from krigbox.core.support.settings import Setting, renamed

TREES = [ast.parse(path.read_text("utf-8")) for path in (ROOT / "core").rglob("*.py")]
NODES = [node for tree in TREES for node in ast.walk(tree)]


def own_names(node):
    """A function's arguments, or a class's fields and methods."""
    if isinstance(node, ast.FunctionDef):
        return {argument.arg for argument in (*node.args.args, *node.args.kwonlyargs)}
    fields = {part.target.id for part in node.body if isinstance(part, ast.AnnAssign)}
    return fields | {part.name for part in node.body if isinstance(part, ast.FunctionDef)}


def test_a_python_user_is_told_the_argument():
    class Listener(Feedback):
        def warn(self, message):
            heard.append(message)

    heard, model = [], Variogram.parse("1 Gau(30)")
    samples = Samples([[0, 0], [5, 0], [10, 0]], [9.0, 1.0, 0.0])
    estimate(Kriging(model), samples, Points([[8, 0]]), feedback=Listener())
    assert "Set `lower` to 0" in heard[0]
    with pytest.raises(KrigboxError, match=r"`mean` is for simple kriging only.*`kind`"):
        Kriging(model, mean=1.0)


def test_each_setting_is_a_real_argument():
    owners = [node for node in NODES if isinstance(node, (ast.FunctionDef, ast.ClassDef))]
    spellings = {name for owner in owners for name in own_names(owner)}
    spellings |= {f"{owner.name}.{name}" for owner in owners for name in own_names(owner)}
    outside_the_core = {Setting.SHEET, Setting.PROGRAM}  # only a front end reads these
    assert {setting for setting in Setting if setting.value not in spellings} <= outside_the_core


def test_no_text_in_the_core_holds_a_name_of_the_toolbox():
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    # Letters such as C and Z, and the quantiles, are the mathematics's own.
    names = set(re.findall(r"^\| `([A-Z_]{3,})` ", reference, re.M))
    assert {"LOWER", "HOLE_FIELD"} <= names
    texts = [n.value for n in NODES if isinstance(n, ast.Constant) and isinstance(n.value, str)]
    assert [text for text in texts if names & set(re.findall(r"(?<![.\w])\w+", text))] == []


def test_a_front_end_puts_in_the_names_that_it_has():
    message = f"Set {Setting.LOWER} below {Setting.UPPER}; the field `lower limit` stays."
    assert renamed(message, {"lower": "min"}.get) == (
        "Set min below `upper`; the field `lower limit` stays."
    )


def test_the_sample_that_has_no_logarithm_is_named_among_several_columns():
    samples = Samples([[0, 0], [1, 0], [2, 0]], [[1, 1], [0, -1], [1, 1]], ids=[7, 8, 9])
    with pytest.raises(KrigboxError, match=r"1 sample .* feature 8\."):
        logarithms(samples)
