"""The paper's mathematical model (Equations 1 to 18) on likely times, solved by CP-SAT."""
