"""`python -m tui` is the `calbench` command."""

from tui.commands.main import main

main()
