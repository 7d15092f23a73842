"""Real programs beside llvmpipe: `__main__` runs the `APPS` of every module in `lists`."""
