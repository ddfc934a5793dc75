"""The `dabs` command: its subcommands and their options. Start at `app`."""
