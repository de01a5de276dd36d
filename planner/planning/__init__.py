"""From the plant to the engine's problem, and from its schedule back to the plant."""
