"""python -m xl_actuarial: the same as the xl-actuarial command."""

from xl_actuarial.cli.main import main

if __name__ == "__main__":
    main()
