"""Set-up for the tests and the notebooks alike."""

import os
import signal

import matplotlib

os.environ["TQDM_DISABLE"] = "1"  # a progress bar would differ from a notebook's stored output
matplotlib.use("agg")
# A job started in the background ignores interrupts, and some tests send one.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish(session):
    """Compile before any notebook runs, or its output would hold the notice of compilation."""
    if not session.config.option.collectonly:
        from mppdp.solving import prepare_all

        prepare_all()
