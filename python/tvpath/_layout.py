"""An image of any shape and type as the pages that the library takes, and the way back."""

import operator
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._arrays import floats, matrix, packed, real_type
from ._feedback import warn

# The types that the library can round a result to, whatever its input.
DEPTHS = ("uint8", "uint16", "float32")


def full_scale(dtype: np.dtype[Any]) -> float:
    """The level that stands for 1."""
    return float(np.iinfo(dtype).max) if dtype.kind in "ui" else 1.0


def same_type(a: np.dtype[Any], b: np.dtype[Any]) -> bool:
    """Whether they differ in byte order at most."""
    return (a.kind, a.itemsize) == (b.kind, b.itemsize)


def convert(array: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    """The same values in another type. Integers are rounded, and clipped with a warning."""
    if same_type(array.dtype, dtype) or (array.dtype.kind in "bf" and dtype.kind == "f"):
        return array.astype(dtype, copy=False)
    levels = np.divide(array, full_scale(array.dtype), dtype=np.float64)
    if dtype.kind == "f":
        return np.asarray(levels, dtype)
    low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    levels = np.rint(levels * full_scale(dtype))
    if np.any((levels < low) | (levels > high)):
        warn(f"the values are clipped to the range of {dtype.name}; dtype=float would keep them")
    # The greatest integer of 64 bits rounds up to a float that is out of range.
    top = high if float(high) == high else np.nextafter(float(high), 0)
    return np.asarray(np.clip(np.nan_to_num(levels), low, top), dtype)


class Layout:
    """An image, and how its result is to look.

    Here every array has the four axes page, row, column and channel. The library's samples have
    five: channel, page, row, column and colour. Red, green and blue are the colours of one channel.
    """

    def __init__(
        self,
        image: ArrayLike,
        channel_axis: int | None = None,
        alpha: bool = False,
        dtype: DTypeLike | None = None,
        mask: ArrayLike | None = None,
    ) -> None:
        array = _as_array(image)
        self._channel_axis = _checked_axis(channel_axis, array.shape)
        self._shape = array.shape
        self._source = self._arrange(array)
        self._dtype = array.dtype if dtype is None else real_type("dtype", dtype)
        self._fill = None if mask is None else self._marks(mask)

        count = self._source.shape[-1]
        if alpha and count not in (2, 4):
            raise ValueError(f"alpha needs a channel_axis of length 2 or 4, not of {count}")
        self._solved: int = count - 1 if alpha else count
        self._colours = 3 if self._solved == 3 else 1

        # Of a masked array: its masked samples that are not to be filled, and its `fill_value`.
        self._missing: NDArray[np.bool_] | None = None
        self._fill_value = None
        if isinstance(image, np.ma.MaskedArray):
            self._missing = self._unfilled(self._arrange(np.ma.getmaskarray(image)))
            self._fill_value = image.fill_value if self._dtype == array.dtype else None
        self._depth = self._library_depth()
        self._working = self._working_type()
        self._check_representable()

    @property
    def channels(self) -> int:
        """How many channels are denoised apart."""
        return self._solved // self._colours

    def samples(self) -> tuple[NDArray[Any], NDArray[Any] | None]:
        """The library's samples, and the opacities if there are any."""
        source = convert(self._source, self._working)
        values, alpha = source[..., : self._solved], source[..., self._solved :]
        if self._missing is not None and self._missing.any():
            values = np.where(self._missing.any(-1, keepdims=True), np.nan, values)
            alpha = np.where(self._missing[..., self._solved :], 0, alpha)
        grouped = values.reshape(*values.shape[:3], self.channels, self._colours)
        samples = packed(grouped.transpose(3, 0, 1, 2, 4), self._working)
        return samples, packed(alpha, self._working) if alpha.size else None

    def keywords(
        self, blur: str | ArrayLike | None = None, nodata: float | None = None, **others: object
    ) -> dict[str, Any]:
        """The native module's keywords, with those that depend on the array made to fit it."""
        stored, axes = self._source.dtype, len(self._shape) - (self._channel_axis is not None)
        if others.get("z_weight") is not None and axes < 3:
            raise ValueError("z_weight needs a volume: three axes beside the channel_axis")
        if nodata is not None:
            if np.ndim(nodata) > 0:
                raise TypeError("nodata must be one number")
            level = floats("nodata", nodata).item()
            with np.errstate(over="ignore"):
                nodata = float(stored.type(level)) if stored.kind == "f" else level
            if self._working.kind == "f":
                nodata /= full_scale(stored)
        return dict(
            **others,
            blur=blur if blur is None or isinstance(blur, str) else matrix("blur", blur),
            nodata=nodata,
            mask=None if self._fill is None else packed(self._fill, np.uint8),
            depth=self._depth,
        )

    def check_scale(self, rho: float) -> None:
        """Warns of wide integers that were plainly not meant as fractions of their maximum."""
        stored = self._source.dtype
        if stored.kind in "ui" and stored.itemsize >= 4:
            span = (int(self._source.max()) - int(self._source.min())) / full_scale(stored)
            if 0 < span * max(self._shape) < rho:
                warn(
                    f"an {stored.name} stands for its value over {np.iinfo(stored).max}, so rho = "
                    f"{rho} flattens this image; convert it to floats to give rho in its own units"
                )

    def keep(self) -> None:
        """Copies what `restore` reads of the image, which its owner may change in the meantime."""
        if self._missing is not None or self._solved < self._source.shape[-1]:
            self._source = self._source.copy()

    def restore(self, samples: NDArray[Any]) -> NDArray[Any]:
        """The library's result as an array like the image."""
        grouped = samples.reshape(self.channels, *self._source.shape[:3], self._colours)
        values = grouped.transpose(1, 2, 3, 0, 4).reshape(*self._source.shape[:3], self._solved)
        result = convert(values, self._dtype)
        if self._solved < self._source.shape[-1]:
            alpha = convert(self._source[..., self._solved :], self._dtype)
            result = np.concatenate([result, alpha], axis=-1, dtype=self._dtype)
        if self._missing is None:
            return self._rearrange(result)
        pixels = self._missing.any(-1)
        result[pixels] = convert(self._source[pixels], self._dtype)
        data, mask = self._rearrange(result), self._rearrange(self._missing.copy())
        masked: NDArray[Any] = np.ma.MaskedArray(data, mask, fill_value=self._fill_value)
        return masked

    def _arrange(self, array: NDArray[Any]) -> NDArray[Any]:
        axis = self._channel_axis
        array = array[..., np.newaxis] if axis is None else np.moveaxis(array, axis, -1)
        return array[(np.newaxis,) * (4 - array.ndim)]

    def _rearrange(self, array: NDArray[Any]) -> NDArray[Any]:
        if self._channel_axis is not None:
            array = np.moveaxis(array, -1, self._channel_axis - len(self._shape))
        return np.ascontiguousarray(array.reshape(self._shape))

    def _marks(self, mask: ArrayLike) -> NDArray[np.bool_]:
        """The pixels of a page that `mask` marks."""
        marks = floats("mask", mask) != 0
        pages, rows, columns, _ = self._source.shape
        if marks.shape == self._shape:
            marks = self._arrange(marks).any(-1)
        elif marks.shape not in [(pages, rows, columns)[first:] for first in range(3)]:
            raise ValueError(f"mask has the shape {marks.shape}, but image has {self._shape}")
        marks = marks[(np.newaxis,) * (3 - marks.ndim)]
        if np.any(marks != marks[0]):
            raise ValueError("the mask of a volume must be the same for every page")
        return np.asarray(marks[0])

    def _unfilled(self, samples: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return samples.copy() if self._fill is None else samples & ~self._fill[..., np.newaxis]

    def _library_depth(self) -> str | None:
        """The result's type, if it is a new one that the library can give without clipping."""
        source = self._source
        if same_type(self._dtype, source.dtype) or (name := self._dtype.name) not in DEPTHS:
            return None
        top = full_scale(source.dtype)
        return None if self._dtype.kind == "u" and np.any((source < 0) | (source > top)) else name

    def _working_type(self) -> np.dtype[Any]:
        """The image's own type if the library can do the rest, and otherwise one that holds all."""
        stored = self._source.dtype
        is_known = stored.kind in "ui" or stored.char in "fd"
        needs_nan = stored.kind != "f" and self._missing is not None and self._missing.any()
        if is_known and not needs_nan and (self._depth or same_type(self._dtype, stored)):
            return stored.newbyteorder("=")
        return np.dtype(np.float64)

    def _check_representable(self) -> None:
        if self._source.dtype.kind == "f" and self._dtype.kind != "f":
            lost = self._unfilled(~np.isfinite(self._source))
            if np.any(lost if self._missing is None else lost & ~self._missing):
                raise ValueError(f"image holds NaN or infinity, which {self._dtype.name} cannot")


def _as_array(image: ArrayLike) -> NDArray[Any]:
    if isinstance(image, str | os.PathLike):
        raise TypeError("image must be an array, not a file's name")
    array = np.asarray(image)
    real_type("image", array.dtype)
    # Python's own integers have no maximum to be a fraction of.
    if isinstance(image, list | tuple | range) and array.dtype == np.dtype(int):
        return array.astype(np.float64)
    return array


def _checked_axis(channel_axis: int | None, shape: tuple[int, ...]) -> int | None:
    """The axis counted from 0, once the shape is known to be that of an image."""
    if 0 in shape:
        raise ValueError(f"image is empty: it has the shape {shape}")
    if not 1 <= len(shape) - (channel_axis is not None) <= 3:
        raise ValueError(
            f"image must have 1, 2 or 3 axes beside its channel_axis, but has the shape {shape} "
            f"with channel_axis={channel_axis}"
        )
    if channel_axis is None:
        return None
    if isinstance(channel_axis, bool) or not hasattr(channel_axis, "__index__"):
        raise TypeError(f"channel_axis must be an integer or None, not {channel_axis!r}")
    if not -len(shape) <= channel_axis < len(shape):
        raise ValueError(f"an image of the shape {shape} has no channel_axis {channel_axis}")
    return operator.index(channel_axis) % len(shape)
