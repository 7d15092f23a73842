"""The programs, a module for each kind. Every module here has a list `APPS`, which the runner finds."""
