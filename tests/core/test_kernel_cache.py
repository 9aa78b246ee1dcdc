import os
import tempfile

import pytest

from colonykit.compute import kernel_cache


@pytest.mark.parametrize("mode", [None, 0o700, 0o777])
def test_a_read_only_install_without_a_home_gets_a_private_cache(monkeypatch, tmp_path, mode):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(os, "access", lambda _, wanted: wanted != os.W_OK)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    usual = tmp_path / f"colonykit-kernels-{os.getuid()}"
    if mode:
        usual.mkdir()
        usual.chmod(mode)
    kernel_cache.ensure_writable()
    assert (os.environ["NUMBA_CACHE_DIR"] == str(usual)) == (mode != 0o777)
