import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

from . import databases, streams, suites, whole_database
from .cluster import cluster
from .fleet import operator
from .server import postgres

LOADING = (
    suites.large,
    suites.methods,
    suites.delay,
    suites.overwrite,
    suites.small,
    suites.csv,
    suites.workbook,
    databases.from_postgres,
    databases.from_mariadb,
    whole_database.whole_postgres,
    whole_database.whole_mariadb,
    whole_database.many_tables,
    streams.backlog,
    streams.lag,
    streams.transaction,
    streams.batches,
    streams.kafka,
    suites.shapes,
    suites.tiers,
    suites.scale,
    suites.sqlite,
    suites.lakes,
    suites.encoders,
)
SUITES: dict[str, Callable[[suites.Bench], None]] = {
    suite.__name__: suite for suite in (*LOADING, cluster, operator)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        "e2e/bench",
        epilog="\n".join(
            f"{name:14} {suite.__doc__}" for name, suite in SUITES.items()
        ),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "suites",
        nargs="*",
        metavar="SUITE",
        help="default: all but cluster and operator",
    )
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument(
        "--shrink",
        type=int,
        default=1,
        help="divide the sizes by this, to try the benchmark itself",
    )
    parser.add_argument(
        "--save", action="store_true", help="draw docs/performance.svg anew"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(SUITES):
        parser.error(f"there is no suite {', '.join(unknown)}")
    with tempfile.TemporaryDirectory(prefix="dbload-bench-") as name:
        folder = Path(name)
        folder.chmod(0o755)
        with postgres(folder) as server:
            bench = suites.Bench(
                folder, server, arguments.rounds, arguments.shrink, arguments.save
            )
            for suite in [SUITES[name] for name in arguments.suites] or LOADING:
                suite(bench)


main()
