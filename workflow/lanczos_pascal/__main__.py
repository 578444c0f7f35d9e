"""`python -m lanczos_pascal` is the command `lanczos-pascal`."""

from lanczos_pascal.cli import main

if __name__ == "__main__":
    main()
