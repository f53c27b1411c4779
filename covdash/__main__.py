from covdash.cli.main import main

main()
