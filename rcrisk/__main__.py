from rcrisk.cli import main

main()
