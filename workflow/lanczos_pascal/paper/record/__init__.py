"""What a run leaves for others to check: claims, timings, the snapshot and the comparison."""
