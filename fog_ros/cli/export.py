"""`fog-ros export`: a journal's tables as CSV."""

import argparse
from pathlib import Path

from fog_ros.cli.options import add_output_options, output_directory
from fog_ros.core.errors import InputError
from fog_ros.journal.export import export_tables
from fog_ros.journal.queries import read_journal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("journal", type=Path, metavar="JOURNAL", help="a site's journal.sqlite")
    add_output_options(parser)
    parser.add_argument("--person", metavar="NAME", help="only this person")


def run(arguments: argparse.Namespace) -> int:
    with read_journal(arguments.journal) as journal:
        people = journal.people()
        if arguments.person:
            if arguments.person not in people:
                raise InputError(
                    f"the journal has nothing of {arguments.person}; it has {', '.join(people) or 'nobody'}"
                )
            people = [arguments.person]
        directory = output_directory(arguments)
        for name, rows in export_tables(journal, people, directory).items():
            print(f"{directory / name}: {rows} rows")
    return 0
