"""What the floor reports, and what it has left unreported."""
