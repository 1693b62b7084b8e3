"""Sums in decibels that lead from what a victim can bear to what a source may put out."""

from wirefield.studies.noise import THERMAL_DBM_HZ


def highest_modem_density(
    *,
    noise_figure_db: float,
    man_made_db: float,
    i_over_n_db: float,
    coupling_loss_db: float,
    gain_dbd: float,
) -> float:
    """The highest power density that a modem may send, in dBm/Hz (SM.2269 §2.5).

    PSD = kT₀ + noise figure + man-made noise + I/N + coupling loss − gain. The coupling loss runs
    from the outlet to a dipole.
    """
    allowed = THERMAL_DBM_HZ + noise_figure_db + man_made_db + i_over_n_db
    return allowed + coupling_loss_db - gain_dbd


def threshold_power(
    *, noise_figure_db: float, i_over_n_db: float, gain_dbi: float, feeder_loss_db: float
) -> float:
    """The interference that a receiver tolerates, in dBm/MHz at an isotropic antenna.

    P = kT₀ + 60 + noise figure + I/N − gain + feeder loss, with kT₀ in dBm/Hz (SM.2269 §3.2.1).
    """
    return THERMAL_DBM_HZ + 60 + noise_figure_db + i_over_n_db - gain_dbi + feeder_loss_db


def highest_current(
    *,
    allowed_dbuv_m: float,
    path_loss_db: float,
    wall_loss_db: float,
    current_to_field_db: float,
    crest_db: float,
) -> float:
    """The highest common-mode current, quasi-peak, in dBµA.

    I = allowed field + path loss + wall loss − current-to-field factor + crest
    (SM.1879-1 Annex 2, Appendix 3, eq. 1).
    """
    return allowed_dbuv_m + path_loss_db + wall_loss_db - current_to_field_db + crest_db
