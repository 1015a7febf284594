"""The steps from a file as it was exported to a table of floats; `read.py` runs them in order."""
