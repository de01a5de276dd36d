"""Learning from the past: real times, the track record and Look back."""
