"""Plain SI functions and tables: liquids, pipe walls, pumps and friction. Nothing here knows of a case."""
