#!/bin/sh
# `run CASE` and the other subcommands go to msdolfinx. Anything else, such as mpirun or python3, runs as it is.
case "${1:-}" in
    run | check | converge | examples | plot | stats | -* | "") exec msdolfinx "$@" ;;
    *) exec "$@" ;;
esac
