"""`python app.py` starts the dashboard. It takes the same arguments as `covdash`."""

from covdash.cli.main import main

if __name__ == "__main__":
    main()
