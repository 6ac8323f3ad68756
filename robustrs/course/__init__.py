"""The course around the library: its command line, and the papers' experiments."""
