"""Files in, and the data set that ships with the package."""
