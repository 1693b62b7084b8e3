from wirefield.app.cli import main

main()
