"""`python -m hamcli` is the `hamcli` command."""

from hamcli.cli.entry import hamcli

if __name__ == "__main__":
    hamcli()
