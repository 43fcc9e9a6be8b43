"""The ``tankuq`` command, which is also ``python -m studies``."""

import signal


def main() -> None:
    """Until a command's work starts, Ctrl-C ends the program with no traceback."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    from studies.commands.cli import main as run_command

    run_command()


if __name__ == "__main__":
    main()
