"""The balance of the solutes in one step, and its blocks of the nest system."""
