"""From what a cell holds to numbers, times and schedules."""
