"""A user's program, written against release 03541b0. It is never edited.

It uses what that release added to a987c0b, and writes into the current folder.
"""

import json
import runpy
from pathlib import Path

from phasetrack.cli import main
from phasetrack.derivations import CLAIMS, Claim, Derivation, read_manuscript, verify, write_report
from phasetrack.symbolic import LinearModel

HERE = Path(__file__).parent

d = runpy.run_path(str(HERE / "my_derivation.py"))["d"]
assert (d.id, d.title, len(d)) == ("wiener", "A diffusing phase", 6)
assert all(isinstance(claim, Claim) for claim in (*d, *CLAIMS))
verdicts = {verdict.claim.id: verdict for verdict in verify(d)}
assert [id for id, verdict in verdicts.items() if not verdict.passed] == ["wrong"]
assert (verdicts["error"].basis, verdicts["error"].evidence) == ("proved", "proved")
assert (verdicts["table"].basis, verdicts["wrong"].basis) == ("digits", "")
[failure] = verdicts["wrong"].failures
assert failure.residual is not None and failure.reason.startswith("false")

worked = Derivation.of(LinearModel(0, 3, 1, noise=4))
assert worked.check().passed

marked = verify(read_manuscript(HERE / "marked.tex"))
assert ([v.claim.id for v in marked if not v], marked.unchecked) == (["eq:slip"], 1)
assert json.loads(marked.to_json())["format_version"] == 1
assert "<failure" in marked.to_junit()
assert main(["verify", str(HERE / "marked.tex"), "eq:error", "eq:sum"]) == 0
assert main(["verify", str(HERE / "marked.tex"), "eq:slip"]) == 1
assert main(["verify", str(HERE / "marked.tex"), "--list"]) == 0

report = write_report("mine", claims=[read_manuscript(HERE / "mirror.tex"), worked])
assert report.tex.exists() and r"\label{pt:eq:root}" in report.derivation.read_text("utf-8")
