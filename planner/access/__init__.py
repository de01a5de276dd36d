"""People and tokens, the writers' lock, and the change log in which every action ends."""
