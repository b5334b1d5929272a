import pytest

from hamcli.cli.main import main
from hamcli.run.examples import write_example
from tests.conftest import Ran
from tests.support import edit


@pytest.fixture
def cli(folder, capsys):
    """cli("retro her --peels 2") runs `hamcli` in the working folder."""

    def call(command):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main(command.split(), prog_name="hamcli")
        return Ran(ended.value.code, *capsys.readouterr())

    return call


@pytest.fixture
def herring_folders(folder):
    """herring_folders(3) makes m0, m1 and m2: the same data, each with another recruitment precision."""

    def make(count, root=folder):
        for number in range(count):
            write_example("her", root / f"m{number}")
            edit(root / f"m{number}" / "herring.ctl", r"^ 4\.0 ", f" {4 + number} ")
        return [root / f"m{number}" for number in range(count)]

    return make
