"""Denoises a chunked Zarr volume on a Dask cluster.

    pip install 'dask[array,distributed]' zarr
    python zarr_volume.py noisy.zarr clean.zarr [--scheduler ADDRESS]

The weight is chosen once, on a block from the middle. Each chunk is then solved with a rim of its
neighbours' voxels, which is cut off again. Every worker needs tvpath, and access to both stores.
"""

import argparse
from typing import Any

import dask.array as da
import numpy as np
from dask.distributed import Client
from numpy.typing import NDArray

import tvpath

# The side of the block on which the weight is chosen.
SAMPLE = 128
# The voxels that a chunk takes from each neighbour. See docs/python.md for what that leaves.
OVERLAP = 8


def denoise_volume(
    volume: da.Array, overlap: int = OVERLAP, rho: float | None = None, z_weight: float = 1.0
) -> tuple[da.Array, float]:
    """The denoised volume, yet to be computed, and its weight."""
    middle = tuple(slice(max(n - SAMPLE, 0) // 2, (n + SAMPLE) // 2) for n in volume.shape)
    sample = tvpath.denoise(volume[middle].compute(), rho, z_weight=z_weight)
    # Given σ, no chunk spends time on estimating it. Dask runs a task on each core already.
    options = {"rho": sample.rho, "sigma": sample.sigma, "z_weight": z_weight, "threads": 1}
    # At the volume's own faces there is no rim, as in a solve in one piece.
    result = volume.map_overlap(
        denoise_chunk, overlap, boundary="none", meta=np.empty((0, 0, 0), volume.dtype), **options
    )
    # Chunks thinner than the overlap were merged, but no two tasks may write to one stored chunk.
    return result.rechunk(volume.chunks), sample.rho


def denoise_chunk(chunk: NDArray[Any], **options: Any) -> NDArray[Any]:
    return tvpath.denoise(chunk, **options).image


def main() -> None:
    parser = argparse.ArgumentParser(description="Denoise a Zarr volume on a Dask cluster.")
    parser.add_argument("source", help="a Zarr array of three axes")
    parser.add_argument("target", help="the Zarr array to make")
    parser.add_argument("--scheduler", help="the cluster's address (default: start one here)")
    parser.add_argument("--overlap", type=int, default=OVERLAP, help="(default: %(default)s)")
    parser.add_argument("--rho", type=float, help="the weight (default: chosen)")
    parser.add_argument("--z-weight", type=float, default=1.0, help="pixel size over page spacing")
    arguments = parser.parse_args()

    with Client(arguments.scheduler):
        volume = da.from_zarr(arguments.source)
        result, rho = denoise_volume(volume, arguments.overlap, arguments.rho, arguments.z_weight)
        result.to_zarr(arguments.target)
    print(f"rho = {rho}")


if __name__ == "__main__":
    main()
