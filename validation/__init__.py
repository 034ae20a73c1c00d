"""Comparisons of surge with closed forms, measurements and other programs. Run `python -m validation -o DIR`."""
