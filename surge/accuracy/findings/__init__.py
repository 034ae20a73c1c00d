"""What is added to a finished run: its bands, its doubts, and the figures of its structural checks."""
