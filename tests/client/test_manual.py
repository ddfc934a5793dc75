import re

from dabs_client import Client
from tests.client.bench import EXAMPLE_FOLDER
from tests.worlds import ROOT


def test_the_manuals_code_is_the_examples_tests():
    shown = re.findall(r"```python\n(.*?)\n```", (ROOT / "docs" / "test-your-software.md").read_text(), re.DOTALL)
    _imports, *tests = (EXAMPLE_FOLDER / "test_tracker.py").read_text().strip().split("\n\n\n")
    assert shown == tests


def test_the_clients_readme_lists_its_methods():
    rows = re.findall(r"^\|.*", (ROOT / "client" / "README.md").read_text(), re.MULTILINE)
    methods = {name for name in vars(Client) if not name.startswith("_")} - {"close"}
    assert set(re.findall(r"`(\w+)`", "".join(rows))) == methods
