"""The program's entry point. It imports next to nothing before Ctrl-C is taken care of."""

import signal


def main() -> None:
    # There is nothing to clean up yet, and an interrupted import may fail in any way.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from wikiidrank.service import cli

    cli.main()
