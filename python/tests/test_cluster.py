"""The example for Dask, on a cluster of two processes."""

import subprocess
import sys

import numpy as np
import pytest
import zarr
from dask.distributed import LocalCluster

import tvpath


@pytest.mark.filterwarnings("default")
def test_chunks_agree_with_a_solve_in_one_piece(repository, noisy, tmp_path):
    # The last chunk along each axis is thinner than the overlap.
    volume = noisy(45, 65, 63, dtype="f4")
    zarr.create_array(tmp_path / "noisy", data=volume, chunks=(20, 30, 30))
    whole = tvpath.denoise(volume)

    def difference(name, *options):
        example = [sys.executable, repository / "python/examples/zarr_volume.py"]
        stores = [tmp_path / "noisy", tmp_path / name]
        command = [*example, *stores, "--scheduler", cluster.scheduler_address, *options]
        assert subprocess.check_output(command, text=True) == f"rho = {whole.rho}\n"
        return np.abs(zarr.open_array(tmp_path / name)[:] - whole.image).max()

    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        assert difference("overlapped") < 0.01
        assert difference("seamed", "--overlap=0") > 0.05
