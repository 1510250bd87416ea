"""Denoising at one weight."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _native
from ._arrays import vector
from ._feedback import Callback, ConvergenceWarning, relay, warn
from ._layout import Layout

Model: TypeAlias = Literal["tv", "isotropic", "lasso"]
Noise: TypeAlias = Literal["gaussian", "poisson", "impulse"]
ColorSpace: TypeAlias = Literal["opponent", "rgb"]

# The library's notices advise the program's options.
KEYWORDS = {
    "--depth float": "dtype=float",
    "--noise impulse": "noise='impulse'",
    "--despeckle": "despeckle=True",
}


class Channel(NamedTuple):
    """The weight and the noise of one channel. See ``Denoised`` for their meaning."""

    rho: float
    sigma: float
    gain: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Denoised:
    """A denoised image, and what is known of it.

    Attributes
    ----------
    image : ndarray
        The result, with the input's shape, and its type unless ``dtype`` was given.
    rho : float
        The weight.
    sigma : float
        The standard deviation of the noise, as given or estimated.
    gain : float or None
        Under Poisson noise, the estimated value of one count.
    channels : tuple of Channel
        Those three for each channel that was denoised apart. Grey and RGB count as one channel.
        Of several, ``rho``, ``sigma`` and ``gain`` are the first's.
    chroma : float
        The weight of the chroma planes, as a multiple of ``rho``. It is 1 where there are none.
    objective : float or None
        The objective, summed over the planes. None for a refined result.
    error_bound : float or None
        A proven RMS distance from the exact minimiser, before rounding to the result's type. Only
        Gaussian noise without a blur gives one, and a refined result has none.
    converged : bool
        Whether the tolerance was reached. If not, there was a ``ConvergenceWarning``.
    refined : bool
        Whether the image was filtered again in groups of patches, and so is no minimiser.
    solve_seconds : float
        The time of choosing and solving.
    """

    image: NDArray[Any] = field(repr=False)
    rho: float
    sigma: float
    gain: float | None
    channels: tuple[Channel, ...] = field(repr=False)
    chroma: float
    objective: float | None
    error_bound: float | None
    converged: bool
    refined: bool
    solve_seconds: float


def denoise(
    image: ArrayLike,
    rho: ArrayLike | None = None,
    *,
    channel_axis: int | None = None,
    alpha: bool = False,
    model: Model = "tv",
    noise: Noise = "gaussian",
    refine: bool = False,
    sigma: float | None = None,
    chroma: float | None = None,
    color_space: ColorSpace = "opponent",
    blur: str | ArrayLike | None = None,
    mask: ArrayLike | None = None,
    nodata: float | None = None,
    despeckle: bool = False,
    z_weight: float | None = None,
    tolerance: float | None = None,
    max_knots: int | None = None,
    dtype: DTypeLike | None = None,
    threads: int | None = None,
    progress: Callback | None = None,
) -> Denoised:
    """Minimise ``½‖image − u‖² + rho·TV(u)``.

    Floats stand for themselves, and integers for their value over their type's maximum. `rho`,
    `sigma` and `tolerance` are on that scale.

    Parameters
    ----------
    image : array_like
        A signal, a picture or a volume: 1, 2 or 3 axes beside `channel_axis`. It is not changed.
        A pixel with a sample that is NaN, infinite or masked is missing: it comes out as it was,
        and has no effect on any other.
    rho : float or sequence of float, optional
        The weight, or one for each channel. A larger one smooths more. By default it is the one
        of least estimated error.
    channel_axis : int, optional
        The axis of the channels. Without it the image is grey, so three axes are a volume. Three
        channels are red, green and blue. Any other number are denoised apart.
    alpha : bool
        Whether the last of 2 or 4 channels is the opacity. It then passes through unchanged, as
        does the colour of transparent pixels.
    model : {'tv', 'isotropic', 'lasso'}
        The penalty: the absolute differences of neighbours, the length of the gradient, or Zhou
        and Lange's relaxation.
    noise : {'gaussian', 'poisson', 'impulse'}
        The loss: squares, that of photon counts, or absolute values for salt and pepper.
    refine : bool
        Filter the input again in groups of similar patches, guided by the minimiser. That takes
        longer, and brings back fine texture.
    sigma : float, optional
        The standard deviation of the noise. By default it is estimated.
    chroma : float, optional
        The weight of the chroma planes, as a multiple of `rho`. By default it is estimated.
    color_space : {'opponent', 'rgb'}
        The planes that three channels are denoised in: luma and two chromas, or as they are.
    blur : str or array_like, optional
        A blur to undo: ``'gaussian:S'``, ``'motion:LEN,DEG'``, or a kernel, which is scaled to
        sum 1.
    mask : array_like, optional
        The pixels where this is true are filled from their surroundings.
    nodata : float, optional
        Samples that hold this number are missing too.
    despeckle : bool
        First replace hot and dead pixels, and salt and pepper.
    z_weight : float, optional
        In a volume, the weight of the differences along the first axis: the size of a pixel over
        the distance between pages. By default it is 1.
    tolerance : float, optional
        The proven RMS distance from the exact minimiser at which to stop. By default it is 1/512
        of the image's range of values, or ``rho / 16`` if that is less.
    max_knots : int, optional
        How many knots the lasso traces before it turns to the solver for a fixed weight.
    dtype : data-type, optional
        The result's type. Values keep their meaning, so 255 as ``uint8`` becomes 1.0 as a float.
    threads : int, optional
        By default there is one for each core. The result does not depend on it.
    progress : callable, optional
        Gets a ``Progress`` now and then.

    Returns
    -------
    Denoised

    Raises
    ------
    ValueError, TypeError
        If an argument is wrong, or the combination is not served.
    MemoryError
        If the system cannot spare what the solve would take.

    Warns
    -----
    ConvergenceWarning
        If the tolerance was not reached.

    Examples
    --------
    The two sides of an edge move towards each other, the smaller one by more:

    >>> import numpy as np
    >>> import tvpath
    >>> tvpath.denoise([[0, 0, 9], [0, 0, 9]], rho=1, tolerance=1e-7).image.round(5)
    array([[0.5, 0.5, 8. ],
           [0.5, 0.5, 8. ]])

    A colour picture keeps its type:

    >>> photo = np.random.default_rng(0).integers(100, 150, (40, 60, 3), dtype=np.uint8)
    >>> result = tvpath.denoise(photo, channel_axis=-1)
    >>> result.image.shape, result.image.dtype.name, result.converged
    ((40, 60, 3), 'uint8', True)
    """
    layout = Layout(image, channel_axis, alpha, dtype, mask)
    keywords = layout.keywords(
        rho=None if rho is None else vector("rho", rho).tolist(),
        model=model,
        noise=noise,
        refine=refine,
        sigma=sigma,
        chroma=chroma,
        color_space=color_space,
        blur=blur,
        nodata=nodata,
        despeckle=despeckle,
        z_weight=z_weight,
        tolerance=tolerance,
        max_knots=max_knots,
        threads=threads,
        progress=relay(progress),
    )
    result = denoised(layout, **_native.denoise(*layout.samples(), keywords))
    if noise == "gaussian":
        layout.check_scale(result.rho)
    return result


def denoised(
    layout: Layout, image: NDArray[Any], channels: list[Any], notices: list[str], **figures: Any
) -> Denoised:
    """The native module's report as a result. Its doubts become warnings."""
    each = tuple(map(Channel._make, channels))
    result = Denoised(image=layout.restore(image), channels=each, **each[0]._asdict(), **figures)
    for notice in notices:
        for option, keyword in KEYWORDS.items():
            notice = notice.replace(option, keyword)
        warn(notice)
    if not result.converged:
        message = f"at rho = {result.rho} the solver stopped before it reached the tolerance"
        warn(message, ConvergenceWarning)
    return result
