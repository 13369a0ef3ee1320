"""What follows a trial that broke its promise."""

from pcodec._coders.levels import plane_shape
from pcodec._encoder import tuned
from pcodec._encoder.lossy.setting import Setting
from pcodec._encoder.lossy.trial import Trial


def stricter(setting: Setting, trial: Trial, has_budget: bool) -> Setting:
    """A firmer grip on the drift and a finer grid to do it with, or another search if this one cannot."""
    at_fault, before = trial.decoded.faults, setting.faults
    shares_leeways = len(at_fault) > plane_shape(trial.scaled.shape)[1]
    if setting.plane and (shares_leeways or before >= tuned.PLANE_FAULTS):
        return setting._replace(plane=False)
    if not has_budget and before >= tuned.BOUND_FAULTS:
        setting = _priced(setting)
    return _finer(setting, trial, has_budget)._replace(faults=before + 1)


def _priced(setting: Setting) -> Setting:
    """Where errors within the bound are free, pieces are as long as it allows, and their levels may have no
    room to reach the mean. So errors come to count, and more each time."""
    factor = tuned.FIRST_BOUND_PRICE if setting.only_bound else tuned.NEXT_BOUND_PRICE
    return setting._replace(only_bound=False, price=setting.price * factor)


def _finer(setting: Setting, trial: Trial, has_budget: bool) -> Setting:
    """For the strands at fault alone, unless that is all of them or only a bound counts: there a finer grid
    adds choices."""
    at_fault, before, last = trial.decoded.faults, setting.faults, len(tuned.FINER_OCTAVES) - 1
    is_for_all = all(at_fault) and before < last if has_budget else before < tuned.SHARED_FAULTS
    if len(at_fault) == 1 or is_for_all:
        is_slight = not before and trial.drift_in_leeways < tuned.SLIGHT_DRIFT
        factor = tuned.SLIGHTLY_FINER if is_slight else tuned.FINER
        return setting._replace(step=min(setting.step, trial.setting.step) * factor)
    octaves = tuned.FINER_OCTAVES[min(before, last)]
    pairs = zip(setting.finer or [0] * len(at_fault), at_fault, strict=True)
    return setting._replace(finer=tuple(own + octaves if fault else own for own, fault in pairs))
