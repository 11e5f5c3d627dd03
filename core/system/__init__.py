"""The kriging system that every kriging variant shares."""
