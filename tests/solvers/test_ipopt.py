import signal

import casadi as ca
import numpy as np
import pytest

import neuroform as nf
from neuroform.solvers.ipopt import Limits, Nlp

FREE = Limits(np.full(2, -np.inf), np.full(2, np.inf), np.array([-np.inf]), np.array([1.0]))


def disc(objective=lambda x: x[0] + x[1], **options):
    x = ca.MX.sym("x", 2)
    return Nlp(x, objective(x), [ca.sumsqr(x)], options=options)


def test_it_is_silent_ignores_a_stray_options_file_and_gives_multipliers(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ipopt.opt").write_text("max_iter 1\nprint_level 5\n")
    point = disc().solve(np.zeros(2), FREE)
    assert point.objective == pytest.approx(-np.sqrt(2))
    assert point.row_multipliers == pytest.approx(1 / np.sqrt(2))
    assert capfd.readouterr() == ("", "")


def test_a_success_that_is_no_optimum_is_not_believed():
    careless = dict.fromkeys(("tol", "dual_inf_tol", "compl_inf_tol", "constr_viol_tol"), 0.5)
    with pytest.raises(nf.NotConvergedError, match="solve succeeded"):
        disc(**careless).solve(np.zeros(2), FREE)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
def test_ctrl_c_during_a_solve_is_not_swallowed():
    x = ca.MX.sym("x", 20000)
    endless = Nlp(x, ca.sumsqr(10 * (x[1:] - x[:-1] ** 2)) + ca.sumsqr(1 - x[:-1]), [], options={"max_iter": 10**5})
    limits = Limits(np.full(20000, -np.inf), np.full(20000, np.inf), np.zeros(0), np.zeros(0))
    endless.solve(np.ones(20000), limits)
    previous = signal.signal(signal.SIGALRM, lambda *_: signal.raise_signal(signal.SIGINT))
    interrupt = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.3)
        with pytest.raises(KeyboardInterrupt):
            endless.solve(np.resize([-1.2, 1.0], 20000), limits)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
        signal.signal(signal.SIGINT, interrupt)
