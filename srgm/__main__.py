from srgm.cli import main

main(prog_name="srgm")
