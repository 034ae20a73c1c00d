"""The `surge` command: arguments and messages only, with one module for each subcommand."""

from surge.cli.app import main

__all__ = ["main"]
