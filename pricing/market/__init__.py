"""What is quoted: curves and surfaces, their fits, and a snapshot of them that can be shocked."""
