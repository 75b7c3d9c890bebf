from ddtwa.cli import main

main()
