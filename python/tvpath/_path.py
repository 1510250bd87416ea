"""Denoising at many weights."""

from collections.abc import Iterator
from typing import TypedDict, Unpack

from numpy.typing import ArrayLike, DTypeLike

from . import _native
from ._arrays import vector
from ._feedback import Callback, relay
from ._images import ColorSpace, Denoised, Model, Noise, denoised
from ._layout import Layout


class Options(TypedDict, total=False):
    """The keywords that ``path`` shares with ``denoise``, for a type checker."""

    channel_axis: int | None
    alpha: bool
    model: Model
    noise: Noise
    refine: bool
    sigma: float | None
    chroma: float | None
    color_space: ColorSpace
    blur: str | ArrayLike | None
    mask: ArrayLike | None
    nodata: float | None
    despeckle: bool
    z_weight: float | None
    tolerance: float | None
    max_knots: int | None
    dtype: DTypeLike | None
    threads: int | None
    progress: Callback | None


class Path(Iterator[Denoised]):
    """An iterator over the frames of a path, which ``path`` makes. Its length is that of ``rhos``.

    Like a generator, it can be walked once, and ends after an exception.

    Attributes
    ----------
    rhos : tuple of float
        The weights of the frames, in falling order.
    suggested_rho : float or None
        The weight that ``denoise`` would choose. It is not sought if ``rhos`` were given.
    """

    def __init__(
        self, walk: _native.Path, layout: Layout, threads: int | None, progress: Callback | None
    ) -> None:
        rhos = self.rhos = tuple(walk.rhos)
        self.suggested_rho = walk.suggested_rho

        def frames() -> Iterator[Denoised]:
            for done, rho in enumerate(rhos):
                share = relay(progress, done / len(rhos), (done + 1) / len(rhos))
                yield denoised(layout, **walk.descend(rho, {"threads": threads, "progress": share}))

        self._frames = frames()

    def __next__(self) -> Denoised:
        return next(self._frames)

    def __len__(self) -> int:
        return len(self.rhos)


def path(
    image: ArrayLike,
    frames: int | None = None,
    *,
    rhos: ArrayLike | None = None,
    start: float | None = None,
    stop: float | None = None,
    **options: Unpack[Options],
) -> Path:
    """Denoise an image at falling weights, each frame starting from the one before.

    The weights are chosen at once. Each frame is solved when it is asked for.

    Parameters
    ----------
    image : array_like
        A grey or RGB image, as for ``denoise``.
    frames : int, optional
        The number of frames, by default 16. Without `start` and `stop`, a quarter of them lead
        down from the blank image, and the others lie around the suggested weight.
    rhos : sequence of float, optional
        The weights themselves. They are taken in falling order, each once.
    start, stop : float, optional
        Space the frames in equal ratios from `start` down to `stop`. By default those are the
        weight of the blank image, and a third of the suggested weight.
    **options
        The keywords of ``denoise``.

    Returns
    -------
    Path
        An iterator of ``Denoised``.

    Examples
    --------
    >>> import tvpath
    >>> for frame in tvpath.path([0.0, 1.0], rhos=[0.1, 0.25, 1.0], tolerance=1e-7):
    ...     print(frame.rho, frame.image.round(5))
    1.0 [0.5 0.5]
    0.25 [0.25 0.75]
    0.1 [0.1 0.9]
    """
    if rhos is not None and any(value is not None for value in (frames, start, stop)):
        raise ValueError("rhos lists the frames, so it cannot be used with frames, start or stop")
    layout = Layout(
        image,
        options.pop("channel_axis", None),
        options.pop("alpha", False),
        options.pop("dtype", None),
        options.pop("mask", None),
    )
    if layout.channels > 1:
        raise ValueError(
            f"a path is that of a grey or an RGB image, but this has {layout.channels} channels; "
            "take them one by one"
        )
    progress = options.pop("progress", None)
    keywords = layout.keywords(**options) | {
        "rhos": None if rhos is None else vector("rhos", rhos).tolist(),
        "frames": frames,
        "start": start,
        "stop": stop,
        "progress": relay(progress, end=0.0),
    }
    walk = _native.Path(*layout.samples(), keywords)
    if options.get("noise", "gaussian") == "gaussian":
        layout.check_scale(walk.rhos[-1])
    layout.keep()
    return Path(walk, layout, options.get("threads"), progress)
