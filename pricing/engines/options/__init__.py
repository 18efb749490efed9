"""European options on a writer who can default, in closed form or by one integral."""
