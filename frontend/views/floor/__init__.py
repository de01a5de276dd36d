"""The shop floor: what runs, what comes next, and reporting on it."""
