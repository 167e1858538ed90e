"""`phasetrack verify --claims FILE.py`."""

import json
import sys
from xml.etree import ElementTree

import pytest

from phasetrack.cli import main

HEAD = "import sympy as sp\nfrom phasetrack.derivations import Claim\n"
GOOD = HEAD + (
    "print('loading')\n"
    "def noisy(p):\n    print('checking')\n    return sp.Integer(p), p\n"
    "CLAIMS = [Claim('Square', (sp.sqrt(2) ** 2, 2)), Claim('noisy', noisy)]\n"
    "if __name__ == '__main__':\n    raise RuntimeError\n"
)


@pytest.fixture
def verify_file(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())

    def run(text, *arguments, name="mine.py"):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return cli("verify", "--claims", tmp_path / name, "--p", "2", *arguments)

    return run


def ids(result):
    return [claim["id"] for claim in json.loads(result.out)["claims"]]


def test_each_format_holds_only_the_results(verify_file):
    text = verify_file(GOOD)
    assert (text.status, text.out.splitlines()[-1]) == (0, "2 claims hold, 0 failed")
    assert "loading" in text.err
    assert ids(verify_file(GOOD, "--format", "json")) == ["Square", "noisy"]
    assert ElementTree.fromstring(verify_file(GOOD, "--format", "junit").out).get("tests") == "2"


@pytest.mark.parametrize(
    ("names", "chosen"),
    [
        (["Square"], ["Square"]),
        (["42"], ["filter-riccati", "Square", "noisy"]),
        (["noisy", "42"], ["noisy", "filter-riccati"]),
        (["yours"], ["Square", "noisy"]),
    ],
)
def test_names_choose_among_both_kinds(verify_file, names, chosen):
    assert ids(verify_file(GOOD, *names, "--list", "--format", "json")) == chosen


def test_a_false_claim_gives_status_1(verify_file):
    result = verify_file(HEAD + "CLAIMS = [Claim('wrong', (1, 2))]")
    assert result.status == 1
    assert "wrong FAILED: 1 == 2: false: residual -1.0" in result.out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "CLAIMS = [\n", "line 3: SyntaxError"),
        (HEAD + "def f():\n    return 1 / 0\nf()", "line 4: ZeroDivisionError"),
        (HEAD + "\nClaim('two words', (1, 1))", "line 4: id must be"),
        (HEAD + "raise SystemExit(0)", "line 3: SystemExit"),
        (HEAD, "must define CLAIMS"),
        (HEAD + "CLAIMS = []", "one or more"),
        (HEAD + "CLAIMS = [(1, 1)]", "CLAIMS[0] must be a Claim"),
        (HEAD + "CLAIMS = [Claim('a', (1, 1)), Claim('a', (2, 2))]", "two claims have the id"),
        (GOOD.encode("utf-16"), "save it as UTF-8"),
    ],
)
def test_an_error_in_the_file_gives_status_2_and_one_line(verify_file, text, message):
    result = verify_file(text)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert message in result.err


def test_a_missing_file_or_a_folder_is_refused(cli, tmp_path):
    assert [cli("verify", "--claims", x).status for x in (tmp_path, tmp_path / "no.py")] == [2, 2]


def test_it_imports_its_neighbours(verify_file, tmp_path):
    (tmp_path / "claims_package").mkdir()
    (tmp_path / "claims_package/__init__.py").write_text("")
    (tmp_path / "claims_package/near.py").write_text("ONE = 1")
    (tmp_path / "claims_neighbour.py").write_text("TWO = 2")
    text = HEAD + "from .near import ONE\nfrom claims_neighbour import TWO\n"
    text += "CLAIMS = [Claim('sum', (ONE + ONE, TWO))]"
    assert verify_file(text, name="claims_package/mine.py").status == 0


def test_it_does_not_displace_a_module_of_the_same_name(verify_file):
    assert verify_file(GOOD, name="json.py").status == 0
    assert sys.modules["json"] is json


def test_a_file_may_come_first_and_hold_a_derivation(tmp_path, cli):
    file = tmp_path / "worked.py"
    file.write_text(
        "from phasetrack.derivations import Derivation\nd = Derivation('both')\n"
        "d.check('good', (2, 2))\nd.check('bad', (2, 3))\nCLAIMS = [d]\n"
    )
    statuses = [cli("verify", file, *ids).status for ids in ([], ["good"], ["bad"], ["both"])]
    assert statuses == [1, 0, 1, 1]


def test_a_child_process_cannot_write_into_the_xml(tmp_path, capfd):
    file = tmp_path / "noisy.py"
    file.write_text(
        HEAD + "import os\ndef stated(p):\n    os.system('echo checking')\n    return p, p\n"
        "os.system('echo loading')\nCLAIMS = [Claim('a', stated)]\n"
    )
    assert main(["verify", str(file), "--p", "2", "--format", "junit"]) == 0
    out, err = capfd.readouterr()
    assert ElementTree.fromstring(out).get("tests") == "1"
    assert err.split() == ["loading", "checking"]
