"""What every part needs: arrays, errors, feedback, limits, numbers and threads."""
