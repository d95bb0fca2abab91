"""Every kind of population. A stored one names its own in `kind`."""

from catchlimit.populations.age import AgeStructured
from catchlimit.populations.ensemble import Ensemble
from catchlimit.populations.general import General
from catchlimit.populations.length import LengthStructured
from catchlimit.populations.logistic import Logistic
from catchlimit.populations.stochastic import StochasticAge

AnyPopulation = AgeStructured | StochasticAge | Ensemble | General | LengthStructured | Logistic
