from hypothesis import settings

from addin.process import prepare_host

prepare_host()
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
