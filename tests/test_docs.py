"""The manual's examples run and print what it shows, and what it names exists."""

import json
import pkgutil
import re
from collections import defaultdict

import pytest

import parallel_tomo as pt
from docs.tools.examples import (
    BLOCK,
    DOCS,
    NOTEBOOK,
    PAGES,
    ROOT,
    TUTORIAL,
    has_examples,
    notebook,
    run_examples,
)
from parallel_tomo.cli.main import COMMANDS, cli

DECIMAL = re.compile(r"[-+]?\d+\.\d+")


def name_of(page):
    return str(page.relative_to(ROOT))


def read(page):
    return (DOCS / page).read_text("utf-8")


def comparable(report):
    """The terms of the error are ranked by the shots, and a percentage is a hundredth."""
    head, heading, terms = re.sub(r"^missed .*\n", "", report, flags=re.M).partition("errors:\n")
    terms = sorted(line.removesuffix("significant") for line in terms.splitlines())
    head = re.sub(r"(\d+\.\d+)%", lambda match: f"{float(match[1]) / 100:.4f}%", head)
    return head + heading + "\n".join(terms)


def are_alike(shown, printed):
    """Could these two reports be of one command? Another machine may draw other shots.

    All words and whole numbers are equal, the error bars agree to a fifth, and the other decimals
    to within the two bars. One run in twenty adds a line that says that its bar missed.
    """
    reports = list(map(comparable, (shown, printed)))
    words = [DECIMAL.sub(" # ", each).split() for each in reports]
    bars = [float(re.search(r"^error bar +(\S+)", each, flags=re.M)[1]) for each in reports]
    first, second = ([float(number) for number in DECIMAL.findall(each)] for each in reports)
    return (
        words[0] == words[1]
        and bars[0] == pytest.approx(bars[1], rel=0.2)
        and first == pytest.approx(second, abs=sum(bars))
    )


@pytest.mark.filterwarnings("ignore::parallel_tomo.TomographyWarning")
@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=name_of)
def test_examples_run_and_print_what_is_shown(page, tmp_path):
    for block, printed in run_examples(page, tmp_path):
        advice = f"run `python -m docs.tools.refresh {name_of(page)}`; it prints\n{printed}"
        if block["kind"] == "text sampled":
            assert are_alike(block["body"], printed), advice
        else:
            assert block["body"] == printed, advice


def test_the_readmes_report_is_compared_and_a_stale_one_is_noticed():
    blocks = BLOCK.finditer(read("../README.md"))
    [shown] = (block["body"] for block in blocks if block["kind"] == "text sampled")
    assert are_alike(shown, re.sub(r"(true error +)\S+", r"\g<1>0.0213", shown))
    for old, new in [
        (r"14 qubits", "12 qubits"),
        (r"(error bar +)\S+", r"\g<1>0.07"),
        (r"-0\.4", "0.4"),
        (r"seed .*\n", ""),
    ]:
        assert not are_alike(shown, re.sub(old, new, shown)), old


def test_the_notebook_is_the_tutorial():
    saved, tutorial = NOTEBOOK.read_text("utf-8"), TUTORIAL.read_text("utf-8")
    assert saved == notebook(tutorial), "run `python -m docs.tools.refresh docs/tutorial.md`"
    cells = [cell for cell in json.loads(saved)["cells"] if cell["cell_type"] == "code"]
    blocks = [block["body"] for block in BLOCK.finditer(tutorial) if block["kind"] == "python"]
    assert ["".join(cell["source"]) + "\n" for cell in cells] == blocks


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), flags=re.M)
            slugs = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
            assert anchor in slugs


def test_the_map_has_every_statement_of_the_paper_and_names_what_exists():
    rows = re.findall(r"^\| (\w+) (\d+)\b.*?\|(.*)\|(.*)\|$", read("reference/paper.md"), re.M)
    numbers = defaultdict(list)
    for kind, number, code, tests in rows:
        # The paper counts its results apart from its definitions, facts and notations.
        numbers[kind in ("Theorem", "Proposition", "Lemma")].append(int(number))
        names, checks = re.findall(r"`(.*?)`", code), re.findall(r"`(.*?)`", tests)
        assert bool(names) == bool(checks), (kind, number)
        for name in names:
            pkgutil.resolve_name(f"parallel_tomo.{name}")
        for path, test in zip(checks[::2], checks[1::2], strict=True):
            assert f"\ndef {test}(" in (ROOT / "tests" / path).read_text("utf-8"), test
    assert sorted(numbers[True]) == list(range(1, 7))
    assert sorted(numbers[False]) == list(range(1, 29))


def test_the_api_reference_has_every_public_name():
    listed = re.findall(r"^- `(\w+)`", read("reference/api.md"), flags=re.M)
    assert sorted(listed) == sorted(pt.__all__)


@pytest.mark.parametrize("command", COMMANDS)
def test_the_reference_has_each_option_of_a_command_and_no_other(command):
    [section] = re.findall(
        rf"^## {command}\n(.*?)(?=^## |\Z)", read("reference/commands.md"), re.M | re.S
    )
    cells = " ".join(re.findall(r"^\| (`--.*?) \|", section, flags=re.M))
    options = {name for each in cli.get_command(None, command).params for name in each.opts}
    options |= {
        name for each in cli.get_command(None, command).params for name in each.secondary_opts
    }
    assert set(re.findall(r"--[\w-]+", cells)) == {name for name in options if name[0] == "-"}


@pytest.mark.parametrize(
    ("line", "page"),
    [
        ("estimate h --queries 5 --shots 1 --engine analytic", "results"),
        ("plan --dim 2 --epsilon 0.1 --noise 0.01", "commands"),
        ("export h --queries 1 --frames 1 --out run", "commands"),
        ("plan --dim 2 --epsilon 0.5 --layout arithmetic", "commands"),
        ("resources --dim 2 --queries 1", "commands"),
        ("sweep --dim 2 --queries 5 --shots 1 --workers 1 --out errors.csv", "commands"),
    ],
)
def test_the_reference_has_each_json_key(line, page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _, printed, _ = cli(*line.split(), "--json")
    text = read(f"reference/{page}.md")
    assert [key for key in json.loads(printed) if f"`{key}`" not in text] == []
