"""Threads, signals, callbacks and forks."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import tvpath

# Far longer than anything here should take, even on a busy machine.
PATIENCE = 60
ENDLESS = {"model": "isotropic", "tolerance": 1e-300}

# Each of these would take many seconds at least.
LONG_CALLS = {
    "denoise": lambda noisy, **more: tvpath.denoise(noisy(900, 900), 1, **ENDLESS, **more),
    "volume": lambda noisy, **more: tvpath.denoise(noisy(90, 90, 90), 1, **ENDLESS, **more),
    "path": lambda noisy, **more: list(tvpath.path(noisy(900, 900), rhos=[1], **ENDLESS, **more)),
    "nnls": lambda noisy, **more: tvpath.nnls(noisy(1600, 1500), noisy(1600, seed=1), **more),
    "nmf": lambda noisy, **more: tvpath.nmf(noisy(600, 600), 40, tolerance=0, **more),
}


def wait_until_idle():
    """Fails unless this process stops using the processor."""
    for _ in range(10 * PATIENCE):
        before = time.process_time()
        time.sleep(0.1)
        if time.process_time() - before < 0.002:
            return
    pytest.fail("the solver runs on")


@pytest.mark.parametrize("name", LONG_CALLS)
def test_ctrl_c_from_another_thread_ends_the_call_and_the_work(noisy, name):
    seen, started = [], threading.Event()

    def note(progress):
        seen.append(progress)
        started.set()

    def interrupt():
        # It cannot run unless the solve has let go of the interpreter's lock.
        started.wait(PATIENCE)
        time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGINT)
        seen.clear()

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    thread = threading.Thread(target=interrupt)
    thread.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            LONG_CALLS[name](noisy, progress=note)
    finally:
        thread.join()
        signal.signal(signal.SIGINT, previous)
    assert len(seen) <= 1
    wait_until_idle()


def test_an_exception_in_the_callback_cancels(noisy):
    def refuse(progress):
        if progress.rho > 0:
            raise LookupError("enough")

    frames = tvpath.path(noisy(900, 900), rhos=[1, 0.5], progress=refuse, **ENDLESS)
    with pytest.raises(LookupError, match="enough"):
        next(frames)
    assert list(frames) == []
    wait_until_idle()


def test_the_search_for_the_chroma_factor_can_be_cancelled(noisy):
    def refuse(progress):
        # The solve itself reports only the weight that it was given.
        if progress.rho not in (0, 1e-3):
            raise LookupError("searching")

    options = {"channel_axis": -1, "model": "lasso", "blur": "gaussian:1", "max_knots": 0}
    with pytest.raises(LookupError, match="searching"):
        tvpath.denoise(noisy(256, 256, 3), 1e-3, progress=refuse, **options)
    wait_until_idle()


def test_progress_comes_on_the_calling_thread_and_ends_at_the_result(noisy):
    seen = []

    def note(progress):
        seen.append((threading.get_ident(), progress))

    result = tvpath.denoise(noisy(200, 200), progress=note)
    assert seen[-1][1] == (result.rho, 1, 0)
    fit = tvpath.solve_qp(np.eye(2), [1, 2], lb=0, progress=note)
    assert seen[-1][1] == (fit.rho, 1, 2)
    assert {thread for thread, _ in seen} == {threading.get_ident()}


def test_threads_do_not_change_the_result(noisy):
    image = noisy(150, 200, 3)

    def solve(threads):
        return tvpath.denoise(image, channel_axis=-1, threads=threads).image

    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(solve, [1, 2, 5, None])
    for other in others:
        assert_array_equal(other, first)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_can_solve_and_go_on_along_a_path(noisy):
    image = noisy(300, 300)
    expected, frames = tvpath.denoise(image), tvpath.path(image, rhos=[0.2, 0.1])
    next(frames)
    context = multiprocessing.get_context("fork")
    results = context.Queue()
    child = context.Process(
        target=lambda: results.put([tvpath.denoise(image), next(frames)]), daemon=True
    )
    child.start()
    for theirs, ours in zip(results.get(timeout=PATIENCE), [expected, next(frames)], strict=True):
        assert_array_equal(theirs.image, ours.image)
    child.join()
