"""What follows a trial that broke its promise."""

from pcodec._coders.levels import plane_shape
from pcodec._encoder import tuned
from pcodec._encoder.lossy.setting import Setting
from pcodec._encoder.lossy.trial import Trial
from pcodec._encoder.target import Method


def stricter(setting: Setting, trial: Trial, method: Method, has_budget: bool) -> Setting:
    """A firmer grip on the drift, and a finer grid to do it with. If that has not helped, the plane search
    gives way to the series search, and then the price falls, whatever is left of the budget."""
    is_stubborn = setting.faults >= tuned.STUBBORN_FAULTS
    shares_leeways = len(trial.decoded.faults) > plane_shape(trial.scaled.shape)[1]
    if setting.plane and not method.is_quick and (is_stubborn or shares_leeways):
        return setting._replace(plane=False)
    if is_stubborn and setting.only_bound:  # pieces as long as the bound allows leave their levels no room
        setting = setting._replace(only_bound=False, price=setting.price * tuned.BOUND_PRICE)
    elif is_stubborn:
        setting = setting._replace(price=min(setting.price, trial.setting.price * tuned.STUBBORN_PRICE))
    return _finer(setting, trial, has_budget)._replace(faults=setting.faults + 1)


def _finer(setting: Setting, trial: Trial, has_budget: bool) -> Setting:
    """For the strands at fault alone, unless that is all of them or only a bound counts: there a finer grid
    adds choices."""
    at_fault, before = trial.decoded.faults, setting.faults
    is_for_all = all(at_fault) or not has_budget
    if len(at_fault) == 1 or (is_for_all and before < tuned.SHARED_FAULTS):
        is_slight = not before and trial.drift_in_leeways < tuned.SLIGHT_DRIFT
        factor = tuned.SLIGHTLY_FINER if is_slight else tuned.FINER
        return setting._replace(step=min(setting.step, trial.setting.step) * factor)
    octaves = tuned.FINER_OCTAVES[min(before, len(tuned.FINER_OCTAVES) - 1)]
    pairs = zip(setting.finer or [0] * len(at_fault), at_fault, strict=True)
    return setting._replace(finer=tuple(own + octaves if fault else own for own, fault in pairs))
