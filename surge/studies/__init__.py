"""Work that takes several runs: scenarios, the grid check, sizing and sweeps; and the hand estimates."""
