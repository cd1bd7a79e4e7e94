"""`python -m causal_opt` is the `causal-opt` command."""

from causal_opt.cli import main

if __name__ == "__main__":
    main()
