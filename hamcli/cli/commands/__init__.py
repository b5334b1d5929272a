"""The subcommands of `hamcli`. Each module defines `command`, and is imported only when it is used."""
