from hypothesis import settings

from addin.threads import prefer_one_thread

prefer_one_thread()
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
