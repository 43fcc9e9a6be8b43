"""``python -m studies`` is the ``tankuq`` command."""

from studies.cli import main

if __name__ == "__main__":
    main()
