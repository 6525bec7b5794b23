"""The subcommands of `calbench`, built with Click."""
