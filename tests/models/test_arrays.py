from models.arrays import kernel


def test_a_kernel_that_cannot_be_cached_is_compiled_all_the_same(caplog):
    names = {}
    exec("def twice(x): return 2 * x", names)  # with no file, it has no place for a cache
    assert kernel(names["twice"])(4) == 8
    assert "Set NUMBA_CACHE_DIR" in caplog.text
