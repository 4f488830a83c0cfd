"""Run as `python -m writers COMMAND` in the folder e2e. PostgreSQL is at DATABASE_URI.

random FOLDER SEED FIRST COUNT   saves random tables, and prints a line of JSON for each
samples FOLDER                   saves files that have each type and codec
compare TABLE=FILE…              prints where a table differs from what PyArrow reads
"""

import json
import sys
from pathlib import Path

from . import programs, reference, samples


def main(command: str, *arguments: str) -> None:
    if command == "random":
        folder, seed, first, count = arguments
        for number in range(int(first), int(first) + int(count)):
            print(json.dumps(programs.save_case(Path(folder), int(seed), number)))
    elif command == "samples":
        samples.save_all(Path(arguments[0]))
    elif command == "compare":
        for pair in arguments:
            table, file = pair.split("=", 1)
            for difference in reference.differences(table, Path(file)):
                print(f"{table}: {difference}")
    else:
        sys.exit(__doc__)


main(*sys.argv[1:])
