import io
import logging
import sys

import pytest

from colonykit_cli import progress


@pytest.fixture
def stderr_of_a_first_run(monkeypatch):
    def play(*, is_terminal):
        screen = io.StringIO()
        screen.isatty = lambda: is_terminal
        monkeypatch.setattr(sys, "stderr", screen)
        monkeypatch.setenv("TERM", "xterm")
        progress._say_why.cache_clear()
        progress._bars.cache_clear()
        with progress.of_counting() as advance:
            for _ in range(2):
                for _ in range(3):
                    logging.getLogger("colonykit.kernels").info("compiling")
                if is_terminal:
                    progress._bars().refresh()
                advance(2)
        assert sys.stderr is screen  # The display has let go of it.
        return screen.getvalue()

    return play


def test_a_terminal_shows_the_kernels_beside_the_images(stderr_of_a_first_run):
    shown = stderr_of_a_first_run(is_terminal=True)
    assert shown.count("Compiling for this computer") == 1
    assert "3/?" in shown and "kernels" in shown and "1/2" in shown


def test_a_log_gets_one_line(stderr_of_a_first_run):
    assert (
        stderr_of_a_first_run(is_terminal=False)
        == "Compiling for this computer; later runs reuse the result.\n"
    )


def test_a_faulty_cache_is_told_of(capsys):
    with progress.of_compiling():
        logging.getLogger("colonykit.kernels").warning("the disk is full")
    assert capsys.readouterr().err == "warning: the disk is full\n"
