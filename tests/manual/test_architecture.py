"""The steps under "Adding an element" work, on a copy of the package."""

from tests.manual.pages import blocks_of
from tests.processes import copy_package, run_script


def test_the_soakaway_can_be_added_and_passes_its_test(tmp_path):
    module, test = (text for language, text in blocks_of("docs/architecture.md") if language == "python")
    copy_package(tmp_path)
    elements = tmp_path / "surge" / "elements"
    (elements / "devices" / "soakaway.py").write_text(module, encoding="utf-8")
    with (elements / "__init__.py").open("a", encoding="utf-8") as file:
        file.write('\nfrom surge.elements.devices.soakaway import Soakaway\nDEVICE_TYPES["soakaway"] = Soakaway\n')

    run_script(test + "\ntest_it_softens_a_stop_of_flow()\n", first=tmp_path)
