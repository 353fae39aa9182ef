"""The program's entry point. It imports next to nothing before Ctrl-C is taken care of."""

import gc
import signal


def main() -> None:
    # There is nothing to clean up yet, and an interrupted import may fail in any way.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Modules live to the end, so the collector need not go through them, now or on exit.
    gc.disable()
    from wikiidrank.service import cli

    gc.freeze()
    gc.enable()
    cli.main()
