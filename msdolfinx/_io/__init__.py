"""Files: what users import, and the results that runs store."""
