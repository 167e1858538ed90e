"""Which part may import which, and what the quick paths may not load."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = ["symbolic", "numeric", "derivations", "cli"]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_part_imports_only_those_below_it(layer):
    imported = set()
    for path in (ROOT / layer).rglob("*.py"):
        depth = len(path.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == depth:
                names = [node.module] if node.module else [alias.name for alias in node.names]
                imported.update(name.partition(".")[0] for name in names)
            elif isinstance(node, ast.Import | ast.ImportFrom):
                assert "phasetrack" not in ast.unparse(node), f"{path}: use a relative import"
    below = set(LAYERS[: LAYERS.index(layer)])
    assert imported - {layer} == below


@pytest.mark.parametrize(
    "program",
    [
        "import phasetrack.symbolic, phasetrack.numeric, phasetrack.derivations",
        "from phasetrack.cli import main; main(['prefactor', '4']); main(['covariance', '8'])",
        "from phasetrack.cli import main; main(['--help']); main(['verify', '42'])",
    ],
)
def test_the_heavy_libraries_load_only_when_needed(program, tmp_path):
    check = "; import sys; assert not {'numba', 'scipy', 'matplotlib'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", program + check], cwd=tmp_path, check=True)
