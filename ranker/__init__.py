"""A file or a folder for each method. What they have in common is in `shared`."""
