"""The result folder: writing it, reading it, and going on from its checkpoint."""
