from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    # Compressed bytes hold the time, and each process must give a test the same name.
    return argname if isinstance(val, bytes) else None
