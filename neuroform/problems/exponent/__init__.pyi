from .estimate import Estimate as Estimate
from .fitting import fit_exponent as fit_exponent
from .law import fork_exponents as fork_exponents
from .result import Fit as Fit
from .simulate import simulate_forks as simulate_forks
