import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "scripts" / "reference.py"


def reference(*arguments):
    return subprocess.run([sys.executable, SCRIPT, *arguments], capture_output=True, text=True, check=False)


def test_the_operator_reference_is_up_to_date():
    checked = reference("--check")
    assert checked.returncode == 0, checked.stderr


def test_a_stale_page_fails_the_check_and_is_left_alone(tmp_path):
    page = tmp_path / "operators.md"
    page.write_text("# Operators\n")
    checked = reference("--check", "--page", page)
    assert checked.returncode == 1
    assert "stale" in checked.stderr
    assert page.read_text() == "# Operators\n"
